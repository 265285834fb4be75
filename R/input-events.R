# Reads `cbind(events, non_events)` as rows with counts.

# The two expressions of such an outcome, or NULL for any other.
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
      c(
        "{show_names(shown$non_events)} is read as the people without the event.",
        i = "If it is everyone, write
             `cbind({show_text(shown$events)}, {show_text(shown$non_events)} -
             {show_text(shown$events)})`."
      ),
      "totals"
    )
  }
}

# The expressions that an outcome is read from, named by their roles.
outcome_parts <- function(outcome, env) {
  event_terms(outcome) %||% ask_kinds("parts", outcome, env) %||% list(outcome = outcome)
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
        c(
          "The dot takes {show_names(name)} for a confounder, but it is the total or the share of
           the outcome's two columns, so the result is wrong.",
          i = "Leave it out, as in `. - {show_text(deparse1(as.symbol(name), backtick = TRUE))}`."
        ),
        "outcome_recorded"
      )
    }
  }
}
