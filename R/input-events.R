# Outcomes of two columns: `cbind(events, non_events)` and `Surv(time, status)`.

# The expressions that an outcome is read from, named by their roles.
outcome_parts <- function(outcome, env) {
  event_terms(outcome) %||% survival_terms(outcome, env) %||% list(outcome = outcome)
}

# The expressions of `Surv(time, status)` or `Surv(start, stop, status)`, or else NULL. They are
# read directly, since `Surv()` costs more than the fit, and makes NA of a status that it cannot
# read.
survival_terms <- function(outcome, env) {
  outcome <- strip_brackets(outcome)
  if (!rlang::is_call(outcome, "Surv", ns = c("", "survival"))) {
    return(NULL)
  }
  bound <- if (is.symbol(outcome[[1L]])) get0("Surv", env %||% baseenv(), mode = "function")
  own <- is.null(bound) || identical(environmentName(environment(bound)), "survival")
  given <- rlang::names2(outcome)[-1L]
  takes <- function(...) all(own, length(given) == ...length(), given %in% c("", ...))
  if (takes("time", "time2", "event")) {
    matched <- match.call(function(time, time2, event) NULL, outcome)
    return(list(entry = matched$time, duration = matched$time2, status = matched$event))
  }
  if (takes("time", "event")) {
    matched <- match.call(function(time, event) NULL, outcome)
    list(duration = matched$time, status = matched$event)
  }
}

check_censoring_type <- function(type, name) {
  if (!type %in% c("right", "mright", "counting", "mcounting")) {
    refuse(
      "{show_names(name)} has {type} censoring, and only right censoring is supported.",
      i = "Write {.code Surv(time, status)}.",
      kind = "outcome"
    )
  }
}

# The two expressions of `cbind(events, non_events)`, or NULL for any other outcome.
event_terms <- function(outcome) {
  outcome <- strip_brackets(outcome)
  if (rlang::is_call(outcome, "cbind", n = 2L, ns = c("", "base"))) {
    list(events = outcome[[2L]], non_events = outcome[[3L]])
  }
}

# `numbers` holds the two columns, and `shown` their names.
warn_totals <- function(numbers, shown) {
  named <- is_named_as(shown$non_events, "size")
  if (named && all(numbers$non_events >= numbers$events, na.rm = TRUE)) {
    caution(
      "{show_names(shown$non_events)} is read as the people without the event.",
      i = "If it is everyone, write
           `cbind({show_text(shown$events)}, {show_text(shown$non_events)} -
           {show_text(shown$events)})`.",
      kind = "totals"
    )
  }
}

# The head count or the share of `cbind(events, non_events)`, among the `columns` of a dot.
warn_dotted_totals <- function(columns, numbers) {
  total <- as.double(numbers$events) + numbers$non_events
  made <- list(total, numbers$events / total, 100 * numbers$events / total)
  is_made <- function(values) {
    close <- function(own) all(abs(own - values) <= 0.005 * max(own, na.rm = TRUE), na.rm = TRUE)
    length(unique(values)) > 2L && any(vapply(made, close, NA))
  }
  for (name in names(columns)) {
    values <- columns[[name]]
    if (is.numeric(values) && !is.object(values) && is_made(as.double(values))) {
      caution(
        "The dot takes {show_names(name)} for a confounder, but it is the total or the share of
         the outcome's two columns, so the result is wrong.",
        i = "Leave it out, as in `. - {show_symbol(name)}`.",
        kind = "outcome_recorded"
      )
    }
  }
}

# The events of those `ids` that have several rows, or 0 if any has two, as no person would.
single_events <- function(ids, events) {
  if (anyDuplicated(ids[events]) > 0L) 0 else sum(ids[events] %in% ids[!events])
}
