# Finds start-stop rows: several episodes of follow-up for one person.

# The first of the data's columns that is named as a `kind` of name_patterns, in a list of its own.
named_column <- function(data, kind) {
  name <- if (is.data.frame(data)) utils::head(names(data)[is_named_as(names(data), kind)], 1L)
  if (length(name) > 0L && is_plain_column(data[[name]])) stats::setNames(list(data[[name]]), name)
}

# Whether rows go on where others stopped. `origin` is the role_term() of the rows' `time`.
has_episodes <- function(source, origin, time, data) {
  start <- named_column(data, "start")[[1L]]
  stop <- named_column(data, "stop")[[1L]]
  spans <- c(
    episode_spans(origin$term, origin$made_from, start, time),
    if (is.numeric(start) && is.numeric(stop)) list(list(start, stop))
  )
  if (length(spans) == 0L) {
    return(FALSE)
  }
  rows <- kept_rows(source)
  kept <- function(values) if (!is.null(values)) .subset(values, rows)
  ids <- unique(list(kept(source$cluster$values), kept(named_column(data, "person")[[1L]])))
  chained <- function(span) any(vapply(ids, is_chained, NA, kept(span[[1L]]), kept(span[[2L]])))
  any(vapply(spans, chained, NA))
}

# The pairs of a start and a stop that the rows may have: the two sides of the time's difference,
# or else the data's column of starts, with the time as either the stop or the length.
episode_spans <- function(term, made_from, start, duration) {
  sides <- time_sides(term)
  if (!is.null(sides)) {
    sides <- made_from[vapply(sides, term_name, "")]
    if (all(vapply(sides, holds_numbers, NA))) {
      return(list(sides))
    }
  }
  if (holds_numbers(start)) {
    list(list(start, duration), list(start, unclass(start) + unclass(duration)))
  }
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
