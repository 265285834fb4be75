# Warns of start-stop rows, which a time to an event would read as several people.

# `origin` is the time's role_term(), and `source` has the time and the status.
warn_episodes <- function(source, origin, data) {
  kept <- function(values) .subset(values, kept_rows(source))
  ended <- !is.null(source$cluster) &&
    ends_in_events(kept(source$cluster$values), kept(source$follow_up$status))
  if (ended || has_episodes(source, origin, source$follow_up$duration, data)) {
    caution(
      c(
        "The rows look like episodes of follow-up, several for one person. Each is read as a person
         followed for {show_names(term_name(origin$term))} from the start, so the risk would be
         wrong, even with {.arg cluster}.",
        i = "Give one row for each person, with the whole time and the last status. For episodes of
             person-time, use {.fn strata_rate}."
      ),
      "episodes"
    )
  }
}

# In clusters of people, events do not keep to the last row.
ends_in_events <- function(cluster, status) {
  events <- status > 0
  !any(events & duplicated(cluster, fromLast = TRUE)) && sum(events & duplicated(cluster)) >= 20L
}
