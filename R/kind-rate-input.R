# Events and person-time, and the options of a rate.

# `rows` is NULL if the caller left it out.
rate_options <- function(rows, estimand, scale, level) {
  if (is.null(rows)) {
    refuse(
      "{.arg rows} must say what a row is, because the interval depends on it.",
      i = "Use {.code rows = \"people\"} if each row is one person's follow-up.",
      i = "Use {.code rows = \"cells\"} for a table of events and person-time.",
      kind = "argument"
    )
  }
  kinds <- methods_of("strata_rate")
  rows <- check_choice(if (identical(rows, kinds)) toString(rows) else rows, "rows", kinds)
  list(
    kind = "rate",
    method = rows,
    rows = rows,
    estimand = check_choice(estimand, "estimand", support[[rows]]$estimand),
    scale = check_choice(scale, "scale", support[[rows]]$scale),
    interval = "analytic",
    level = check_level(level)
  )
}

# `summed` says that the data is a table, or its outcome a `cbind()`.
refuse_untimed <- function(summed) {
  if (summed) {
    refuse(
      "A rate needs each row's events and person-time, which neither {.fn cbind} nor a table
       from {.fn strata_table} gives.",
      i = "Write {.code strata_rate(events ~ treatment | confounders, data, time, rows)}.",
      kind = "unsupported"
    )
  }
  refuse("A rate needs {.arg time}: the column that holds each row's person-time.", "argument")
}

check_rate <- function(options, source) {
  about <- source$about
  if (is.null(source$person_time)) {
    refuse_untimed(TRUE)
  }
  if (about$extent$least < 0 || !about$extent$whole) {
    refuse(
      "The events {show_names(about$outcome)} must be counts, but hold
       {if (about$extent$least < 0) show_values(about$extent$least) else 'fractions'}.",
      i = "Give the number of events, not a rate. The person-time goes in {.arg time}.",
      kind = "outcome"
    )
  }
  check_many_arms(options, about)
  check_subgroup_limit(about)
  warn_repeated_time(source, options$rows)
  if (options$rows == "people") {
    warn_coded_events(source)
    warn_unclustered(about$episodes)
  }
}

# Where many people have no event and many have several, some have one.
warn_coded_events <- function(source) {
  extent <- source$about$extent
  if (extent$least > 0 || extent$most < 2) {
    return()
  }
  events <- .subset(source$outcome, source$keep %||% TRUE)
  if (!any(events == 1) && sum(events > 1) >= 20L && length(unique(events)) <= 10L) {
    caution(
      "{show_names(source$about$outcome)} is read as counts of events, but holds only
       {show_values(sort(unique(events)))}, as a status does.",
      i = "If it is one, say which values are events, as in
           `{show_text(source$about$outcome)} > 0`.",
      kind = "status"
    )
  }
}

# In a table of totals, as from `survival::pyears()`, the person-time grows with the head count.
warn_repeated_time <- function(source, rows) {
  if (!any(source$counts > 1, na.rm = TRUE)) {
    return()
  }
  kept <- function(values) as.double(.subset(values, source$keep %||% TRUE))
  growth <- suppressWarnings(stats::cor(kept(source$counts), kept(source$person_time)))
  if (rows == "cells" || (isTRUE(growth > 0.7) && length(kept(source$counts)) >= 6L)) {
    caution(
      "{.arg counts} repeats each row, with its events and its time, but these rows look like
       totals already.",
      i = "For a table of totals, leave out {.arg counts} and use {.code rows = \"cells\"}.",
      kind = "repeated_time"
    )
  }
}

# Rows without person-time are left out, and must have no events.
#' @export
usable_rows.rate_kind <- function(kind, read, keep, shown) {
  numbers <- read$numbers
  extent <- read$scans$time
  if (extent$least > 0 && extent$most <= 1e100) {
    return(keep)
  }
  time <- as.double(unclass(numbers$time))
  events <- 0 * time
  if (!is.null(numbers$outcome %||% read$roles$outcome)) {
    outcome <- suppressWarnings(read_outcome(read, shown$outcome))
    events <- as.double(unclass(outcome$values))
  }
  keep <- keep %||% rep(TRUE, length(time))
  wrong <- which(keep & (time < 0 | time > 1e100 | (time == 0 & events != 0)))
  if (length(wrong) > 0L) {
    refuse(
      "Row {wrong[1L]} has {show_names(shown$outcome)} = {show_values(events[wrong[1L]])} and
       {show_names(shown$time)} = {show_values(time[wrong[1L]])}, which gives no rate.",
      x = if (length(wrong) > 1L) "There are {show_count(length(wrong))} such rows.",
      i = "Person-time is finite and not negative, and an event needs some. Check the dates, or
           give an event on the first day half a day. An event before the start is a prevalent
           case: leave those out with {.arg subset}.",
      kind = "time"
    )
  }
  timeless <- keep & time == 0
  if (all(timeless == keep)) {
    refuse("The person-time {show_names(shown$time)} is 0 in every row.", "empty")
  }
  if (any(timeless)) {
    notify("Left out {show_count(sum(timeless), 'row')} with no person-time.", "zero_time")
  }
  keep & !timeless
}

#' @export
gather_roles.rate_kind <- function(kind, values) {
  summed <- !is.null(values$shown$events)
  if (summed || is.null(values$roles[["time"]])) {
    refuse_untimed(summed)
  }
  time <- check_column(values$roles$time, values$shown$time, values$rows)
  values$roles$time <- with_trusted_unit(time, role_term(values, "time"))
  values
}

#' @export
finish_source.rate_kind <- function(kind, source, values, read) {
  source <- NextMethod()
  check_time_codes(role_term(values, "time"), read$selection$keep)
  if (is_binary(source$extent)) {
    column <- read$roles$outcome
    worded <- !is.null(column) && !is.numeric(value_labels(column))
    labels <- if (worded) value_labels(column)[match(0:1, source$outcome[column$first])] else 0:1
    warn_named_for_censoring(values$shown$outcome, labels)
  }
  time <- read$numbers$time
  about <- list(name = values$shown$time, unit = unit_of(time), timeless = read$unusable)
  episodes <- if (!kind$cells) seeming_person(source, values, time)
  source <- revise_source(source, person_time = time)
  describe_source(source, episodes = episodes, person_time = about)
}

# Only `cluster` tells that rows are one person's. Gives another column that seems to, or "" if only
# the times show it. Larger clusters keep the interval right, unless people change arm.
seeming_person <- function(source, values, time) {
  person <- named_column(values$data, "person")
  if (any(names(person) %in% source$about$confounders)) {
    person <- NULL
  }
  kept <- function(values) .subset(values, kept_rows(source))
  if (!is.null(source$cluster) && !hides_switchers(source, kept(person[[1L]]))) {
    return(NULL)
  }
  # Among many families or hospitals, some would have two rows with an event.
  events <- if (!is.null(person)) kept(source$outcome) > 0
  ended <- !is.null(person) && single_events(kept(person[[1L]]), events) * mean(events) >= 5
  if (ended || has_episodes(source, role_term(values, "time"), time, values$data)) {
    names(person) %||% ""
  }
}

hides_switchers <- function(source, ids) {
  if (length(unique(ids)) <= source$about$clusters) {
    return(FALSE)
  }
  arms <- rs_codes(source$treatment)[kept_rows(source)]
  any(arms != arms[match(ids, ids)])
}

warn_unclustered <- function(id) {
  if (!is.null(id)) {
    caution(
      "The rows look like episodes, several for one person, but each is taken as a person. That
       can bias the result, or narrow its interval.",
      i = "Name the person in {.arg cluster}{if (nzchar(id)) paste(', as with', show_names(id))}.",
      kind = "episodes"
    )
  }
}
