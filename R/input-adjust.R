# The confounders that are modelled: their terms, and their columns as the core reads them.

# Looking at `adjust` evaluates it, so a bare column's name fails here.
check_adjust <- function(adjust) {
  shape <- "Write {.code adjust = ~ age + egfr}. For names held as text, use {.fn reformulate}."
  adjust <- withCallingHandlers(adjust, error = function(error) {
    refuse(
      "{.arg adjust} must be a one-sided formula.",
      i = shape,
      kind = "argument",
      parent = error
    )
  })
  if (!is.null(adjust) && !rlang::is_formula(adjust, lhs = FALSE)) {
    refuse(
      "{.arg adjust} must be a one-sided formula, not {show_argument(adjust)}.",
      i = shape,
      kind = "argument"
    )
  }
  adjust
}

# The columns that it names outright, which a dot after the bar leaves to it.
adjust_columns <- function(adjust, columns) {
  if (!is.null(adjust)) {
    flat <- flatten_terms(adjust[[2L]], new_scope(columns, attr(adjust, ".Environment")))
    unlist(lapply(flat$terms[flat$minus == 0L], term_columns))
  }
}

# A list of expressions, named for display, with the `env` in which they are read.
adjust_terms <- function(adjust, scope, used) {
  own <- new_scope(scope$columns, attr(adjust, ".Environment") %||% scope$env)
  refuse_ranges(adjust[[2L]], scope$columns)
  terms <- confounder_terms(adjust[[2L]], own, used)
  if (length(terms) == 0L) {
    refuse(
      "{.arg adjust} holds no column.",
      i = "Name some, or leave it out. A dot stands only for columns that have no other use.",
      kind = "formula"
    )
  }
  if (has_interaction(adjust)) {
    notify(
      "An interaction in {.arg adjust} adds only its columns. The models look for products
       themselves.",
      i = "To be sure of one, write it as {.code I(a * b)} or {.code interaction(a, b)}.",
      kind = "formula"
    )
  }
  check_count(terms, "`adjust` has", "columns", limits$adjust)
  structure(terms, env = own$env)
}

# In a formula `dx1:dx25` is two columns, though whoever writes it means them all.
refuse_ranges <- function(expr, columns) {
  while (rlang::is_call(expr, "+", n = 2L)) {
    refuse_ranges(expr[[3L]], columns)
    expr <- expr[[2L]]
  }
  names <- numbered_names(expr)
  if (length(names) > 2L && all(names %in% columns)) {
    refuse(
      "In {.arg adjust}, `{term_name(expr)}` would be those two columns, and none between.",
      i = "If they hold codes, write `strata_codes({term_name(expr)})`. Otherwise list them with
           `+`, or use {.fn reformulate}.",
      kind = "formula"
    )
  }
}

# A measurement becomes plain doubles. Numbers that all have value labels are a category.
adjust_values <- function(values, name, rows) {
  if (length(dim(values)) == 2L && all(ncol(values) > 1L, isS4(values) | !is.object(values))) {
    refuse(
      "{show_names(name)} is a matrix, not a single column.",
      i = "To model each of its columns, add them to the data with
           `cbind(data, as.matrix({show_term(name)}))`, and name them or write a dot.",
      kind = "column"
    )
  }
  values <- check_column(values, name, rows)
  if (!holds_numbers(values)) {
    return(values)
  }
  numbers <- plain_numbers(values)
  labels <- if (inherits(values, "haven_labelled")) attr(values, "labels", exact = TRUE)
  if (!is.null(labels) && all(numbers %in% c(labels, NA))) values else numbers
}

adjust_kind <- function(values) {
  if (is_sets(values)) {
    "codes"
  } else if (is.double(values) && !is.object(values)) {
    "measurement"
  } else {
    "category"
  }
}

# The columns for the core, in an order that follows neither the formula nor the form of the codes.
adjust_source <- function(values, coded) {
  kinds <- vapply(values, adjust_kind, "")
  column <- function(own, kind, name) {
    if (kind == "category") {
      return(sort_levels(coded[[name]]))
    }
    if (kind == "codes") list(sets = own) else list(numbers = own)
  }
  sets <- kinds == "codes"
  order <- order(sets, ifelse(sets, "", names(values)), method = "radix")
  Map(column, values, kinds, names(values))[order]
}

# Labels such as "[60,70)", "60-69", "60 to 69", "<60" and "60+".
band_label <- "^([[(] ?-?[0-9I].*[])]|[0-9.]+ ?(-|\u2013|to) ?[0-9.]+.{0,6})$"
banding_functions <- c("cut", "cut2", "findInterval", "ntile", "cut_number", "cut_width", "%/%")

# The confounders after the bar that are bands of a measurement which `adjust` does not hold.
banded_confounders <- function(terms, columns) {
  modelled <- if (!is.null(terms$adjust)) unlist(lapply(terms$adjust, term_columns))
  bands <- function(term) {
    is.call(term) &&
      any(all.names(term) %in% banding_functions) &&
      !any(all.vars(term) %in% modelled)
  }
  made <- vapply(terms$confounders, bands, NA)
  few_texts <- function(column) {
    if (is.character(column$labels) && length(column$labels) <= 30L) column$labels
  }
  labels <- lapply(columns, few_texts)
  labels <- labels[lengths(labels) > 1L]
  # A label cannot tell which column of `adjust` holds its measurement.
  if (length(labels) > 0L && is.null(modelled)) {
    banded <- grepl(band_label, unlist(labels, use.names = FALSE), perl = TRUE, useBytes = TRUE)
    owners <- rep(seq_along(labels), lengths(labels))
    shares <- tabulate(owners[banded], length(labels)) / lengths(labels)
    made[names(labels)[shares >= 1 / 3]] <- TRUE
  }
  if (any(made)) names(made)[made]
}
