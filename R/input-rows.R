# From a formula's terms and data in memory to the coded rows that the core reads.

rows_source <- function(terms, env, data, arguments, one_arm) {
  shown <- c(lapply(terms[c("outcome", "treatment")], term_name), argument_names(arguments$columns))
  values <- gather_values(terms, env, data, arguments$columns, shown)
  selection <- list(n = length(values$roles$outcome))
  labelled <- is_categorical_outcome(values$roles$outcome)
  numeric <- intersect(c(if (!labelled) "outcome", "counts", "weights"), names(shown))
  numbers <- Map(as_numbers, values$roles[numeric], shown[numeric], numeric)
  categories <- values$roles[setdiff(names(shown), numeric)]

  read <- survey_rows(values$confounders, categories, numbers, selection, arguments$missing)
  for (role in setdiff(numeric, "outcome")) {
    check_amounts(read$scans[[role]], shown[[role]], role)
  }
  by_name <- function(columns) stats::setNames(columns, unlist(shown[names(columns)]))
  selected <- select_rows(
    c(by_name(read$roles), read$confounders),
    by_name(numbers),
    read$scans,
    arguments$missing,
    numbers$counts,
    numbers$weights
  )
  if (!is.null(selected$keep)) {
    # Levels and values in the dropped rows must have no say.
    selection$keep <- selected$keep
    read <- survey_rows(values$confounders, categories, numbers, selection, arguments$missing)
  }
  source <- c(selection, numbers[setdiff(numeric, "outcome")])
  check_totals(source, read$scans, shown)
  arms <- read_arms(read$roles$treatment, shown$treatment, arguments$reference, one_arm)
  source$treatment <- read$roles$treatment
  source$treatment$codes <- arms$sides[source$treatment$codes]
  outcome <- read_outcome(read, numbers$outcome, shown$outcome, selection)
  source[c("outcome", "extent")] <- outcome[c("values", "extent")]
  source$confounders <- read$confounders
  for (role in intersect(c("cluster", "by"), names(shown))) {
    source[[role]] <- sort_levels(read$roles[[role]])
  }
  warn_about_columns(c(source$confounders, by_name(source[intersect("by", names(shown))])))
  warn_lookalikes(shown$cluster, source$cluster$twins)
  source$about <- describe_data(
    shown,
    arms,
    outcome,
    levels = vapply(source$confounders, function(column) length(column$labels), 0),
    subgroups = if (!is.null(source$by)) value_labels(source$by),
    dropped = selected$dropped,
    weightless = selected$weightless,
    clusters = length(source$cluster$labels)
  )
  source
}

# What a result keeps of its data. `shown` holds the column's name for each role.
describe_data <- function(
  shown,
  arms,
  outcome,
  levels,
  subgroups,
  dropped,
  weightless = 0,
  clusters = 0
) {
  list(
    outcome = shown$outcome,
    event = outcome$event,
    extent = outcome$extent[c("least", "most", "whole")],
    treatment = shown$treatment,
    arms = arms$labels,
    arms_rule = arms$rule,
    confounders = as.character(names(levels)),
    levels = unname(levels),
    by = shown$by,
    subgroups = subgroups,
    weights = shown$weights,
    cluster = shown$cluster,
    clusters = as.double(clusters),
    dropped = as.double(dropped),
    weightless = as.double(weightless)
  )
}

gather_values <- function(terms, env, data, quosures, shown) {
  main <- stats::setNames(terms[c("outcome", "treatment")], shown[c("outcome", "treatment")])
  values <- evaluate_columns(c(main, terms$confounders), data, env)
  other <- function(quosure, name) {
    expr <- stats::setNames(list(rlang::quo_get_expr(quosure)), name)
    evaluate_columns(expr, data, rlang::quo_get_env(quosure))[[1L]]
  }
  roles <- stats::setNames(
    c(values[1:2], Map(other, quosures, shown[names(quosures)])),
    names(shown)
  )
  rows <- check_rows(
    if (is.data.frame(data)) nrow(data) else max(NROW(roles$outcome), NROW(roles$treatment))
  )
  list(
    roles = Map(check_column, roles, shown, rows),
    confounders = Map(check_column, values[-(1:2)], names(values)[-(1:2)], rows)
  )
}

survey_rows <- function(confounders, categories, numbers, selection, missing) {
  coded <- code_columns(c(categories, confounders), selection)
  confounders <- coded[-seq_along(categories)]
  list(
    roles = coded[seq_along(categories)],
    confounders = if (missing == "level") lapply(confounders, keep_missing) else confounders,
    scans = lapply(numbers, function(values) scan_numbers(values, selection))
  )
}

scan_numbers <- function(values, selection) core(rs_scan, values, selection, cells = selection$n)

read_outcome <- function(read, values, name, selection) {
  outcome <- list(values = values, extent = read$scans$outcome)
  if (is.null(values)) {
    levels <- read_outcome_levels(read$roles$outcome, name)
    values <- levels$numbers[rs_codes(read$roles$outcome)]
    outcome <- list(
      values = values,
      extent = scan_numbers(values, selection),
      event = levels$event
    )
  }
  check_outcome_extent(outcome$extent, name)
  outcome
}

check_totals <- function(source, scans, shown) {
  if (!is.null(source$counts)) {
    check_people(sum(as.double(.subset(source$counts, source$keep %||% TRUE))))
  }
  if (!is.null(source$weights) && scans$weights$most > 1e12 * scans$weights$least) {
    refuse(
      c(
        "The weights {show_names(shown$weights)} run from {show_values(scans$weights$least)} to
         {show_values(scans$weights$most)}, and the limit on their ratio is 1e12.",
        i = "Trim the extreme weights."
      ),
      "limit"
    )
  }
}

warn_about_columns <- function(columns) {
  for (at in which(!duplicated(names(columns)))) {
    warn_about_levels(columns[[at]], names(columns)[[at]])
  }
}
