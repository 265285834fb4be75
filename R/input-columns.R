# Evaluates expressions in the data, and checks that each gives a column.

check_data <- function(data, name = "data") {
  if (inherits(data, "manystrata_table")) {
    refuse(
      "{.arg {name}} is a table of strata.",
      i = "Give it alone, in the place of the formula.",
      kind = "data"
    )
  }
  if (!is.null(data) && !is.environment(data) && (!is.list(data) || is.null(names(data)))) {
    refuse(
      "{.arg {name}} must be a data frame, not of class {show_values(class(data)[1L])}.",
      i = if (is.language(data)) {
        "The formula comes first."
      } else {
        "Convert it with {.fn as.data.frame}."
      },
      kind = "data"
    )
  }
  if (inherits(data, "mids")) {
    refuse(
      "{.arg {name}} holds several imputed data sets.",
      i = "{.fn strata_ate} and the other fits of a study pool them. Here, give one, from
           {.code mice::complete(data, 1)}.",
      kind = "data"
    )
  }
  data
}

# The values of `exprs`, a list named for display, in `data` and then in `env`. `strict` is for
# the outcome and the treatment, where a missing value must not pass for a "no".
evaluate_columns <- function(exprs, data, env, strict = FALSE) {
  columns <- names(data)
  data <- if (is.environment(data)) as.list(data, all.names = TRUE)[columns] else unclass(data)
  plain <- vapply(exprs, is.symbol, NA)
  wanted <- all.vars(as.vector(exprs, "expression"))
  twice <- if (anyDuplicated(columns)) intersect(wanted, columns[duplicated(columns)])
  if (length(twice) > 0L) {
    refuse("The data has more than one column named {show_names(twice)}.", "column")
  }
  position <- match(names(exprs), columns)
  found <- plain & !is.na(position)
  values <- vector("list", length(exprs))
  values[found] <- data[position[found]]
  if (!all(found)) {
    values[!found] <- evaluate_terms(exprs[!found], data, wanted, env %||% baseenv(), strict)
  }
  names(values) <- names(exprs)
  values
}

# Those that are more than a column of `data`. They use the names that are `wanted`.
evaluate_terms <- function(exprs, data, wanted, env, strict) {
  state <- comparison_state(strict)
  columns <- names(data)
  values <- vector("list", length(exprs))
  mask <- NULL
  for (at in seq_along(exprs)) {
    expr <- exprs[[at]]
    value <- compare_plain_text(expr, data, state)
    if (is.null(value)) {
      mask <- mask %||% new_mask(used_columns(exprs, data, wanted), env, state)
      value <- evaluate_term(expr, mask, columns)
      if (strict && is.call(expr)) {
        warn_filled(expr, value, mask)
      }
      warn_blank_not_na(expr, value, mask)
    }
    values[at] <- list(value)
  }
  values
}

# Sets of codes can name their columns in ways that no look at the term would show.
used_columns <- function(exprs, data, wanted) {
  every <- any(vapply(exprs, is_codes_call, NA))
  as.list(data[names(data) %in% wanted | (every & nzchar(names(data)))])
}

evaluate_term <- function(expr, mask, columns) {
  is_unknown <- function(name) !exists(name, mask) || is.function(get(name, mask))
  if (is.symbol(expr) && is_unknown(as.character(expr))) {
    refuse_unknown(as.character(expr), columns)
  }
  if (is_codes_call(expr)) {
    expr[[1L]] <- call("::", quote(manystrata), quote(strata_codes))
    return(eval(expr, mask))
  }
  check_not_slope(expr, mask)
  explain <- function(error) {
    absent <- Filter(function(name) !exists(name, mask), all.vars(expr))
    if (length(absent) > 0L && !".env" %in% all.vars(expr)) {
      refuse_unknown(absent[[1L]], columns)
    }
    check_no_text_dates(expr, mask)
    refuse("{show_names(term_name(expr))} could not be computed.", "column", parent = error)
  }
  value <- withCallingHandlers(eval(expr, with_plain_integers(expr, mask)), error = explain)
  # Arithmetic on factors gives NA, where that on text fails.
  if (is_all_missing(value)) {
    check_no_text_dates(expr, mask)
  }
  value
}

is_all_missing <- function(value) is.atomic(value) && isTRUE(is.na(value[1L])) && all(is.na(value))

# The columns that a term is made from, by name.
term_inputs <- function(term, data, env) {
  find <- function(name) {
    if (name %in% names(data)) data[[name]] else tryCatch(get0(name, env), error = function(e) NULL)
  }
  Filter(is_plain_column, lapply(rlang::set_names(all.vars(term)), find))
}

holds_text <- function(values) is.character(values) || is.factor(values)

# Dates and labelled codes do, though `is.numeric()` may deny it.
holds_numbers <- function(values) is.numeric(unclass(values)) && !is.factor(values)

plain_types <- c("logical", "integer", "double", "character")

is_plain_column <- function(values) {
  any(typeof(values) == plain_types) && is.null(dim(values))
}

# `cut()`, `ifelse()` and `%in%` read the bits of a 64-bit integer as a double near 0, so a term
# gets the numbers themselves. Text made from them is left to bit64, which writes every digit.
with_plain_integers <- function(expr, mask) {
  names <- all.names(expr)
  wide <- list()
  for (name in names[names %in% names(mask)]) {
    wide[[name]] <- if (inherits(mask[[name]], "integer64")) stored_values(mask[[name]], TRUE)
  }
  if (length(wide) == 0L || any(grepl("^(as.character|format|paste|substr|str_|nchar)", names))) {
    return(mask)
  }
  list2env(Filter(is.double, wide), parent = mask)
}

# `(age | site)` is a random slope, since only yes/no columns can be joined by "or".
check_not_slope <- function(expr, mask) {
  slope <- rlang::is_call(expr, "|") && is.symbol(expr[[3L]])
  values <- if (slope) get0(as.character(expr[[3L]]), mask)
  many <- if (is.numeric(values)) any(values > 1, na.rm = TRUE) else holds_text(values)
  if (many) refuse_random(expr)
}

refuse_unknown <- function(name, columns) {
  refuse(
    "There is no column {show_names(name)}.",
    i = "{unknown_hint(name, columns)}",
    kind = "column"
  )
}

unknown_hint <- function(name, columns) {
  if (is.null(columns)) {
    return("No `data` was given, so it was sought in the formula's environment.")
  }
  name <- show_text(name, 1000L)
  shown <- show_text(columns, 1000L)
  holds <- grepl(tolower(name), tolower(shown), fixed = TRUE)
  if (any(holds & grepl("^(X\\.U\\.FEFF\\.|X\\.\\.\\.|\u00ef(\\.\\.|\u00bb)|\ufeff)", shown))) {
    return("A byte-order mark has stuck to a name. Read with `fileEncoding = \"UTF-8-BOM\"`.")
  }
  if (any(holds & (grepl("[;?]", shown) | (length(columns) <= 2L & grepl("[.,]", shown))))) {
    found <- paste0("The data has the column ", show_names(columns[holds][1L]), ".")
    cause <- "The file may have been read with the wrong separator:"
    return(paste(found, cause, "try `read.csv2()` or `read.delim()`."))
  }
  if (sum(grepl("^(X[.0-9]*|V[0-9]+|[.]{3}[0-9]+)$", shown)) > length(shown) / 2) {
    return("Most columns have made-up names. If the file has a title above its header, use `skip`.")
  }
  if (any(length(columns) %in% 1:2 & grepl("^(#|`|sep=|[[:alpha:]]+ .+ )|,.*,", shown))) {
    hint <- "If other lines or sheets come before the table, or it has empty lines, pass over them."
    return(paste0("The data has only ", show_names(columns), ". ", hint))
  }
  distance <- drop(utils::adist(name, trimws(shown), ignore.case = TRUE))
  if (any(distance <= min(2, nchar(name) %/% 3L))) {
    return(paste0("Did you mean ", show_names(columns[which.min(distance)]), "?"))
  }
  paste0("The data has ", if (length(columns) > 0L) show_names(columns, 10L) else "no columns", ".")
}

# `check_column()` for each of a list, which `names` show.
check_columns <- function(columns, rows, names = base::names(columns)) {
  for (at in seq_along(columns)) {
    columns[at] <- list(check_column(columns[[at]], names[[at]], rows))
  }
  columns
}

# A vector of `rows` values that the core can read in place.
check_column <- function(values, name, rows) {
  bare <- is.null(attributes(values)) && is_plain_column(values)
  if (!bare && inherits(values, "POSIXlt")) {
    values <- as.POSIXct(values)
  }
  problem <- if (!bare) column_problem(values)
  if (!is.null(problem)) {
    refuse("{show_names(name)} is {problem}.", "column")
  }
  if (length(values) != rows) {
    refuse(
      "{show_names(name)} has {show_count(length(values), 'value')}, but the data has
       {show_count(rows, 'row')}.",
      i = if (is_sets(values)) {
        "Name its columns without quotes, or write `strata_codes(data[names])`."
      } else if (length(values) == 1L) {
        "For one value in every row, add a column that holds it."
      },
      kind = "column"
    )
  }
  values
}

# Why the core cannot read `values` in place, or NULL.
column_problem <- function(values) {
  if (inherits(values, "Surv")) {
    "a `Surv` object, which can only be the outcome"
  } else if (all(isS4(values), length(dim(values)) > 1L)) {
    "a matrix, not a single column. Give its columns one by one, from `as.matrix()` of it"
  } else if (hides_value(values)) {
    paste0(
      "of class ",
      show_values(class(values)[[1L]]),
      ", whose values cannot be read as they are stored. Convert it, as with `as.numeric()` or ",
      "`as.character()`"
    )
  } else if (is.list(values)) {
    "a list column, not a column of single values. If it holds codes, put it in `strata_codes()`"
  } else if (length(dim(values)) > 1L && length(values) != nrow(values)) {
    paste0(
      "a matrix, not a single column",
      if (inherits(values, c("basis", "poly"))) ". Give the measurement as it is, in `adjust`"
    )
  } else if (!typeof(values) %in% plain_types) {
    paste0("of type ", typeof(values), ", not a column of numbers or text")
  }
}

# Whether a class keeps part of each value outside the vector, as lubridate's Period does.
hides_value <- function(values) {
  if (!is.object(values) || is.factor(values) || is.list(values)) {
    return(FALSE)
  }
  rows <- length(values)
  extra <- attributes(values)
  harmless <- c("names", "dim", "dimnames", "class", ".S3Class", "tsp", "index", "labels", "tzone")
  parts <- lengths(extra[!names(extra) %in% harmless])
  rows != length(unclass(values)) || ((rows > 3L || isS4(values)) && rows %in% parts)
}

# The unit of a column that has one, such as "days".
unit_of <- function(values) {
  if (!is.object(values)) {
    return(NULL)
  }
  unit <- attr(values, "units", exact = TRUE)
  if (is.list(unit)) {
    unit <- paste(vapply(Filter(length, unclass(unit)), paste, "", collapse = "*"), collapse = "/")
  }
  if (rlang::is_string(unit)) unit
}

check_rows <- function(rows) {
  if (rows == 0) {
    refuse("The data has no rows.", "empty")
  }
  if (rows > limits$rows) {
    refuse(
      "The data has {show_count(rows)} rows, and the limit is {show_count(limits$rows)}.",
      i = "Use {.arg counts}, or a database.",
      kind = "limit"
    )
  }
  rows
}
