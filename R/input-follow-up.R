# Checks the rows' events and times against what they were made from.

# The terms of the events and of any time, with the columns that each is `made_from`.
follow_up_terms <- function(terms, env, data, quosures) {
  survival <- survival_terms(terms$outcome, env)
  timed <- quosures[["time"]]
  time <- if (is.null(timed)) survival$duration %||% terms$outcome else rlang::quo_get_expr(timed)
  list(
    events = survival$status %||% terms$outcome,
    time = time,
    made_from = function(term) {
      home <- if (!is.null(timed) && identical(term, time)) rlang::quo_get_env(timed) else env
      term_inputs(term, data, home)
    }
  )
}

# `values` are as gathered, and `read` as coded.
check_follow_up <- function(source, values, read, shown, data) {
  terms <- values$terms
  timed <- !is.null(source$follow_up %||% source$person_time)
  inputs <- function(term) Filter(function(x) length(x) == values$rows, terms$made_from(term))
  if (timed) {
    check_time_codes(terms$time, inputs(terms$time), read$selection$keep)
  }
  if (!is.null(source$follow_up)) {
    warn_episodes(source, terms$time, inputs(terms$time), data)
  } else if (timed && is_binary(source$extent)) {
    column <- read$roles$outcome
    worded <- !is.null(column) && !is.numeric(value_labels(column))
    labels <- if (worded) value_labels(column)[match(0:1, source$outcome[column$first])] else 0:1
    warn_named_for_censoring(shown$outcome, labels)
  }
  if (!is.null(read$roles$outcome) && source$extent$most > 1) {
    check_coded_causes(read$roles$outcome, shown$outcome, timed)
  }
  if (read$dropped > 0 && is.null(shown$events)) {
    chosen <- values$chosen$keep
    warn_lost_survivors(source, terms$events, values$raw, inputs(terms$events), timed, chosen)
  }
}
