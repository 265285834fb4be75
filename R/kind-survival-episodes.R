# Finds start-stop rows, which a time to an event would read as several people.

# `origin` is the time's role_term(), and `source` has the time and the status.
warn_episodes <- function(source, origin, data) {
  term <- origin$term
  spare <- function(kind) {
    name <- if (is.data.frame(data)) names(data)[is_named_as(names(data), kind)]
    if (length(name) > 0L && is_plain_column(data[[name[[1L]]]])) data[[name[[1L]]]]
  }
  spans <- episode_spans(term, origin$made_from, spare("start"), source$follow_up$duration)
  if (length(spans) == 0L && is.null(source$cluster)) {
    return()
  }
  rows <- kept_rows(source)
  kept <- function(values) if (!is.null(values)) .subset(values, rows)
  cluster <- kept(source$cluster$values)
  ids <- unique(list(cluster, if (length(spans) > 0L) kept(spare("person"))))
  chained <- function(span) any(vapply(ids, is_chained, NA, kept(span[[1L]]), kept(span[[2L]])))
  if (any(vapply(spans, chained, NA)) || ends_in_events(cluster, kept(source$follow_up$status))) {
    caution(
      c(
        "The rows look like episodes of follow-up, several for one person. Each is read as a person
         followed for {show_names(term_name(term))} from the start, so the risk would be wrong, even
         with {.arg cluster}.",
        i = "Give one row for each person, with the whole time and the last status. For episodes of
             person-time, use {.fn strata_rate}."
      ),
      "episodes"
    )
  }
}

# The pairs of a start and a stop that the rows may have: the two sides of the time's difference,
# or else the data's column of starts, with the time as either the stop or the length.
episode_spans <- function(term, made_from, start, duration) {
  numeric <- function(values) is.numeric(unclass(values)) && !is.factor(values)
  sides <- time_sides(term)
  if (!is.null(sides)) {
    sides <- made_from[vapply(sides, term_name, "")]
    if (all(vapply(sides, numeric, NA))) {
      return(list(sides))
    }
  }
  if (numeric(start)) list(list(start, duration), list(start, unclass(start) + unclass(duration)))
}

# Whether most rows that could continue another start where it stopped. Without an `id`, only the
# row above can tell.
is_chained <- function(id, start, stop) {
  if (is.null(id)) {
    later <- which(start > start[which.min(start)])
    later <- later[later > 1L]
  } else if (anyDuplicated(id) == 0L) {
    return(FALSE)
  } else {
    id <- match(id, id)
    order <- order(id, start)
    start <- start[order]
    stop <- stop[order]
    later <- which(duplicated(id[order]))
  }
  joined <- abs(start[later] - stop[later - 1L]) < 1e-8 & start[later] > start[later - 1L]
  sum(joined, na.rm = TRUE) > max(length(later) / 2, 4)
}

# In clusters of people, events do not keep to the last row.
ends_in_events <- function(cluster, status) {
  if (is.null(cluster)) {
    return(FALSE)
  }
  events <- status > 0
  !any(events & duplicated(cluster, fromLast = TRUE)) && sum(events & duplicated(cluster)) >= 20L
}
