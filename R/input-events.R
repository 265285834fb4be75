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

# Repeats the rows of a source: first for their events, and then for their non-events.
split_events <- function(source, events, non_events) {
  rows <- source$n
  source$n <- check_rows(2 * rows)
  twice <- function(values) {
    kept <- attributes(values)
    values <- rep(as.vector(unclass(values)), 2L)
    attributes(values) <- kept[setdiff(names(kept), c("names", "dim", "dimnames", "tsp"))]
    values
  }
  repeated <- function(column) replace(column, "values", list(twice(column$values)))
  source$confounders <- lapply(source$confounders, repeated)
  for (role in intersect(c("treatment", "cluster", "by"), names(source))) {
    source[[role]] <- repeated(source[[role]])
  }
  source$weights <- if (!is.null(source$weights)) twice(source$weights)
  source$counts <- as.double(c(events, non_events)) * as.double(source$counts %||% 1)
  source$keep <- rep_len(source$keep %||% TRUE, source$n) & source$counts > 0
  source$outcome <- rep(1:0, each = rows)
  source$extent <- scan_numbers(source$outcome, source)
  source
}
