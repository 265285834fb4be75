# From a formula's terms and data in memory to the coded rows that the core reads.

rows_source <- function(terms, env, data, arguments, one_arm, many = FALSE) {
  shown <- c(
    lapply(c(terms[c("outcome", "treatment")], event_terms(terms$outcome)), term_name),
    survival_names(terms$outcome, env),
    argument_names(arguments$columns)
  )
  values <- gather_values(terms, env, data, arguments$columns, shown)
  read <- read_rows(values, shown, arguments$missing)
  source <- c(read$selection, list(data_rows = values$rows, confounders = read$confounders))
  source$counts <- multiply(read$numbers$counts, values$chosen$copies)
  source$weights <- read$numbers$weights
  # The outcome comes first, since its error names a row of units, which is a third arm too.
  outcome <- if (!is.null(values$roles$outcome)) read_outcome(read, shown$outcome)
  arms <- read_arms(read$roles$treatment, shown$treatment, arguments$reference, one_arm, many)
  source$treatment <- read$roles$treatment
  source$treatment$codes <- arms$sides[source$treatment$codes]
  source$cluster <- if (!is.null(shown$cluster)) sort_levels(read$roles$cluster)
  source$by <- if (!is.null(shown$by)) cross_subgroups(read$by, read$selection)
  source$person_time <- read$numbers$time
  if (!is.null(values$roles$status)) {
    source$follow_up <- read_follow_up(source, read, values, shown)
    outcome <- list(values = read$numbers$status, extent = read$scans$status)
    source[c("outcome", "extent")] <- outcome
  } else if (is.null(shown$events)) {
    source[c("outcome", "extent")] <- outcome[c("values", "extent")]
    warn_outcome(outcome$extent, shown$outcome, !is.null(shown$counts))
    warn_shares(terms$outcome, outcome$extent, shown)
  } else {
    warn_totals(read$numbers, shown)
    source <- split_events(source, read$numbers$events, read$numbers$non_events)
    outcome <- source["extent"]
  }
  check_totals(source, read$scans, shown, is.null(shown$events) && is.null(values$chosen$copies))
  check_follow_up(source, values, read, shown, data)
  warn_total_rows(source, read$numbers, data, shown, c(terms, arguments$columns))
  warn_about_columns(c(source$confounders, read$by))
  warn_lookalikes(shown$cluster, source$cluster$twins)
  warn_uncounted(data, terms, arguments)
  warn_stacked(data, read$selection, names(read$by))
  source$about <- describe_data(
    shown,
    arms,
    outcome,
    levels = vapply(source$confounders, function(column) length(column$labels), 0),
    subgroups = if (!is.null(source$by)) value_labels(source$by),
    dropped = read$dropped,
    weightless = read$weightless,
    clusters = length(source$cluster$labels),
    crossed = length(read$by) > 1L
  )
  source$about$survival <- source$follow_up$about
  source$about$person_time <- describe_person_time(read, shown)
  measured <- c(stats::setNames(list(values$roles$outcome), shown$outcome), values$confounders)
  source$about$units <- unlist(lapply(Filter(is.object, measured), unit_of))
  source
}

# Codes the categories and scans the numbers, in the rows that can be used.
read_rows <- function(values, shown, missing) {
  roles <- values$roles
  amounts <- intersect(c("events", "non_events", "counts", "weights"), names(roles))
  numeric <- c(
    if (!is.null(roles$outcome) && !is_categorical_outcome(roles$outcome)) "outcome",
    intersect(c("duration", "status", "time"), names(roles)),
    amounts
  )
  kinds <- replace(numeric, numeric %in% c("events", "non_events"), "counts")
  kinds[kinds == "duration"] <- "time"
  numbers <- Map(as_numbers, roles[numeric], shown[numeric], kinds)
  survey <- function(selection) {
    groups <- list(roles = roles[setdiff(names(roles), numeric)], by = values$by)
    groups$censoring <- values$censoring
    survey_rows(values$confounders, groups, numbers, selection, missing)
  }
  read <- survey(list(n = values$rows, keep = values$chosen$keep))
  for (at in which(numeric %in% amounts)) {
    check_amounts(read$scans[[at]], shown[[numeric[[at]]]], kinds[[at]])
  }
  by_name <- function(columns) stats::setNames(columns, unlist(shown[names(columns)]))
  people <- if (!is.null(shown$events)) as.double(numbers$events) + numbers$non_events
  selected <- select_rows(
    c(by_name(read$roles), read$by, read$censoring, read$confounders),
    by_name(numbers),
    read$scans,
    missing,
    multiply(numbers$counts, people),
    numbers$weights,
    values$chosen
  )
  kept <- sum(selected$keep %||% values$rows)
  selected$keep <- keep_timed(read, numbers, selected$keep, shown)
  selected$timeless <- kept - sum(selected$keep %||% values$rows)
  if (!identical(selected$keep, read$selection$keep)) {
    # Levels and values in the dropped rows must have no say.
    read <- survey(list(n = values$rows, keep = selected$keep))
  }
  c(read, list(numbers = numbers), selected[c("dropped", "weightless", "timeless")])
}

# The product of two columns of counts, either of which may be absent.
multiply <- function(left, right) {
  if (is.null(left) || is.null(right)) left %||% right else as.double(left) * right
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
  clusters = 0,
  crossed = FALSE
) {
  about <- list(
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
  c(about, if (crossed) list(crossed = TRUE))
}

gather_values <- function(terms, env, data, quosures, shown) {
  outcome <- event_terms(terms$outcome) %||% survival_terms(terms$outcome, env)
  main <- c(outcome %||% terms["outcome"], terms["treatment"])
  roles <- evaluate_columns(stats::setNames(main, shown[names(main)]), data, env, strict = TRUE)
  roles <- split_survival(stats::setNames(roles, names(main)), shown$outcome)
  confounders <- evaluate_columns(terms$confounders, data, env)
  other <- function(quosure, name) {
    expr <- stats::setNames(list(rlang::quo_get_expr(quosure)), name)
    evaluate_columns(expr, data, rlang::quo_get_env(quosure))[[1L]]
  }
  single <- setdiff(names(quosures), c("by", "censoring", "subset"))
  rows <- check_rows(if (is.data.frame(data)) nrow(data) else max(vapply(roles, NROW, 0)))
  roles <- c(roles, Map(other, quosures[single], shown[single]))
  roles <- Map(check_column, roles, shown[names(roles)], rows)
  follow_up <- follow_up_terms(terms, env, data, quosures)
  for (role in intersect(c("duration", "time"), names(roles))) {
    term <- follow_up$time
    roles[[role]] <- with_trusted_unit(roles[[role]], term, follow_up$made_from(term))
  }
  raw <- roles$status %||% roles$outcome
  status <- if (!is.null(roles$status)) read_status(roles$status, shown$status)
  roles$status <- status$values
  crossed <- function(quosure) {
    terms <- if (!is.null(quosure)) by_terms(quosure)
    if (!is.null(terms)) Map(check_column, Map(other, terms, names(terms)), names(terms), rows)
  }
  list(
    rows = rows,
    roles = roles,
    status = status[c("labels", "causes")],
    terms = follow_up,
    raw = raw,
    confounders = Map(check_column, confounders, names(confounders), rows),
    by = crossed(quosures$by),
    censoring = crossed(quosures$censoring),
    chosen = if (!is.null(quosures$subset)) {
      read_subset(other(quosures$subset, shown$subset), shown$subset, rows)
    }
  )
}

survey_rows <- function(confounders, groups, numbers, selection, missing) {
  groups$confounders <- confounders
  coded <- code_columns(do.call(c, unname(groups)), selection)
  read <- split(coded, factor(rep(names(groups), lengths(groups)), names(groups)))
  if (missing == "level") {
    read$confounders <- lapply(read$confounders, keep_missing)
    read$censoring <- lapply(read$censoring, keep_missing)
  }
  c(read, list(selection = selection, scans = lapply(numbers, scan_numbers, selection)))
}

scan_numbers <- function(values, selection) core(rs_scan, values, selection, cells = selection$n)

read_outcome <- function(read, name) {
  values <- read$numbers$outcome
  outcome <- list(values = values, extent = read$scans$outcome)
  if (is.null(values)) {
    levels <- read_outcome_levels(read$roles$outcome, name, in_order = TRUE)
    values <- levels$numbers[rs_codes(read$roles$outcome)]
    outcome <- list(
      values = values,
      extent = scan_numbers(values, read$selection),
      event = levels$event
    )
  }
  check_outcome_extent(outcome$extent, name)
  # A code with a label has been judged by that label.
  if (is.null(read$roles$outcome) || anyNA(attached_labels(read$roles$outcome))) {
    warn_stray_codes(values, outcome$extent, name, read$selection)
  }
  outcome
}

# `as_scanned` says that the source's counts are the column's own, whose largest then spares a sum.
check_totals <- function(source, scans, shown, as_scanned = FALSE) {
  if (!is.null(source$counts) && !(as_scanned && scans$counts$most * source$n <= limits$people)) {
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
