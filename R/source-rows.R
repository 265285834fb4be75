# The source of data in memory.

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
