# What an estimator knows beyond the data: each stratum's share of the
# population, and any people to train on.

read_known <- function(source, population, training) {
  if (missing(population)) {
    refuse("{.arg population} is needed: the strata's distribution, or their number.", "population")
  }
  strata <- strata_of(source)
  c(
    list(shares = population_shares(population, strata, source)),
    if (!is.null(training)) read_training(training, strata, source)
  )
}

# A few numbers by which `update()` can tell that these are still the same.
known_digest <- function(known) {
  list(
    population = c(sum(known$shares^2), sum(known$shares * sqrt(seq_along(known$shares)))),
    training = if (!is.null(known$training)) core(rs_diagnose, known$training, FALSE)$overlap
  )
}

population_shares <- function(population, strata, source) {
  if (is.numeric(population)) {
    d <- check_number(population, "population", 1, limits$people, whole = TRUE)
    if (strata$count > d) {
      refuse(
        "The data has {show_strata(strata$count)}, but {.arg population} says that there are
         only {show_count(d)}.",
        "population"
      )
    }
    return(rep(1 / d, strata$count))
  }
  rows <- read_population(population, source)
  known <- strata_of(rows)
  used <- known$of_row > 0L
  mass <- as.vector(rowsum(rows$weights[used], known$of_row[used]))
  shares <- (mass / sum(mass))[match_strata(strata, known, "`data` and `population`")]
  lacking <- which(is.na(shares) | shares < 1e-100)
  if (length(lacking) > 0L) {
    # For its warning on labels that differ, which is the likely cause.
    Map(standard_codes, source$confounders, known$labels, names(known$labels))
    refuse(
      "{.arg population} lacks {show_strata(length(lacking))} of the data, such as
       {show_stratum(strata$labels, lacking[[1L]])}.",
      i = "Each stratum needs a share above 0. Use a larger population, or coarser confounders.",
      kind = "population"
    )
  }
  shares
}

show_stratum <- function(labels, row) {
  values <- vapply(labels, function(column) show_values(column[row]), "")
  show_list(paste(show_text(names(labels)), "=", values), 10L)
}

# Coded rows of the confounders, with their `weights`.
read_population <- function(population, source, by = NULL) {
  missing <- missing_rule(source)
  terms <- source$terms$confounders %||%
    sapply(source$about$confounders, as.symbol, simplify = FALSE)
  terms <- c(terms, by)
  check_other_data(population, "population", terms)
  warn_relative_terms(terms)
  selection <- list(n = check_rows(nrow(population)))
  values <- evaluate_columns(terms, population, source$env)
  values <- Map(check_column, values, names(terms), selection$n)
  weights <- check_column(population[[".weight"]] %||% rep(1, selection$n), ".weight", selection$n)
  numbers <- list(.weight = as_numbers(weights, ".weight", "weights"))
  read <- function() {
    coded <- code_columns(values, selection)
    if (missing == "level") lapply(coded, keep_missing) else coded
  }
  scan <- scan_numbers(numbers$.weight, selection)
  check_amounts(scan, ".weight", "weights")
  if (scan$missing) {
    refuse("The weights {.var .weight} of {.arg population} hold missing values.", "population")
  }
  coded <- read()
  selection$keep <- select_rows(coded, numbers, list(scan), missing, numbers$.weight, NULL)$keep
  if (!is.null(selection$keep)) {
    coded <- read()
  }
  rows <- c(selection, list(confounders = coded, weights = as.double(numbers$.weight) / scan$most))
  warn_unweighted_table(population, terms)
  warn_population_total(rows, source)
  rows
}

# Such a term is computed anew in the population, where its labels then mean something else.
is_relative_term <- function(term) {
  relative <- c("median", "mean", "quantile", "ntile", "scale", "rank", "cut_number", "fct_lump")
  any(setdiff(all.names(term), all.vars(term)) %in% relative)
}

warn_relative_terms <- function(terms) {
  for (term in Filter(is_relative_term, terms)) {
    caution(
      "{show_names(term_name(term))} depends on the other rows, so it may cut {.arg population}
       at other points than the data.",
      i = "Write the cut points as numbers.",
      kind = "population"
    )
  }
}

# A second data frame must hold the columns itself, or the data's might be used by mistake.
check_other_data <- function(data, name, terms) {
  if (!is.data.frame(data)) {
    refuse("{.arg {name}} must be a data frame, not {show_argument(data)}.", name)
  }
  for (term in terms) {
    if (!any(term_columns(term) %in% names(data))) {
      refuse("{.arg {name}} has no column for {show_names(term_name(term))}.", name)
    }
  }
}

read_training <- function(training, strata, source) {
  about <- source$about
  arguments <- source$arguments
  if (is.null(source$terms)) {
    refuse("{.arg training} needs a formula and data, not a table.", "unsupported")
  }
  check_other_data(
    training,
    "training",
    c(source$terms[c("outcome", "treatment")], source$terms$confounders)
  )
  arguments$columns$subset <- NULL
  arguments$columns <- resolve_columns(arguments$columns, names(training), training)
  rows <- rows_source(
    source$terms,
    source$env,
    training,
    arguments,
    "second_order",
    kind_of(source)
  )
  if (!identical(rs_fold(rows$about$arms), rs_fold(about$arms))) {
    refuse(
      "The control and treated arms are {show_values(about$arms)} in {.arg data}, but
       {show_values(rows$about$arms)} in {.arg training}.",
      "treatment"
    )
  }
  matches <- match_strata(strata_of(rows), strata, "`data` and `training`")
  list(training = rows, matches = replace(matches, is.na(matches), 0L))
}
