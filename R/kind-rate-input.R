# Events and person-time, and the options of a rate.

# `rows` is NULL if the caller left it out.
rate_options <- function(rows, estimand, scale, level) {
  if (is.null(rows)) {
    refuse(
      c(
        "{.arg rows} must say what a row is, because neither formula serves the other case.",
        i = "Use {.code rows = \"people\"} if each row is one person's follow-up.",
        i = "Use {.code rows = \"cells\"} for a table of events and person-time."
      ),
      "argument"
    )
  }
  kinds <- methods_of("strata_rate")
  rows <- check_choice(if (identical(rows, kinds)) toString(rows) else rows, "rows", kinds)
  list(
    method = rows,
    rows = rows,
    estimand = check_choice(estimand, "estimand", support[[rows]]$estimand),
    scale = check_choice(scale, "scale", support[[rows]]$scale),
    interval = "analytic",
    level = check_level(level)
  )
}

check_rate <- function(options, source) {
  about <- source$about
  if (is.null(source$terms) || !is.null(event_terms(source$terms$outcome))) {
    refuse(
      c(
        "A rate needs each row's events and person-time, which neither {.fn cbind} nor a table
         from {.fn strata_table} gives.",
        i = "Write {.code strata_rate(events ~ treatment | confounders, data, time, rows)}."
      ),
      "unsupported"
    )
  }
  if (is.null(source$person_time)) {
    refuse("A rate needs {.arg time}: the column that holds each row's person-time.", "argument")
  }
  if (about$extent$least < 0 || !about$extent$whole) {
    refuse(
      c(
        "The events {show_names(about$outcome)} must be counts, but hold
         {if (about$extent$least < 0) show_values(about$extent$least) else 'fractions'}.",
        i = "Give the number of events, not a rate. The person-time goes in {.arg time}."
      ),
      "outcome"
    )
  }
  check_many_arms(options, about)
  check_subgroup_limit(about)
  warn_repeated_time(source, options$rows)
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
      c(
        "{.arg counts} repeats each row, with its events and its time, but these rows look like
         totals already.",
        i = "For a table of totals, leave out {.arg counts} and use {.code rows = \"cells\"}."
      ),
      "repeated_time"
    )
  }
}

# Of the rows to `keep`, those that have person-time. The others must have no events.
keep_timed <- function(read, numbers, keep, shown) {
  extent <- read$scans$time
  if (is.null(extent) || (extent$least > 0 && extent$most <= 1e100)) {
    return(keep)
  }
  time <- as.double(unclass(numbers$time))
  events <- 0 * time
  if (!is.null(numbers$outcome %||% read$roles$outcome)) {
    outcome <- suppressWarnings(read_outcome(c(read, list(numbers = numbers)), shown$outcome))
    events <- as.double(unclass(outcome$values))
  }
  keep <- keep %||% rep(TRUE, length(time))
  wrong <- which(keep & (time < 0 | time > 1e100 | (time == 0 & events != 0)))
  if (length(wrong) > 0L) {
    refuse(
      c(
        "Row {wrong[1L]} has {show_names(shown$outcome)} = {show_values(events[wrong[1L]])} and
         {show_names(shown$time)} = {show_values(time[wrong[1L]])}, which gives no rate.",
        x = if (length(wrong) > 1L) "There are {show_count(length(wrong))} such rows.",
        i = "Person-time is finite and not negative, and an event needs some. Check the dates, or
             give an event on the first day half a day."
      ),
      "time"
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

# What a result keeps of the person-time, if there is any.
describe_person_time <- function(read, shown) {
  if (!is.null(shown$time)) {
    list(name = shown$time, unit = unit_of(read$numbers$time), timeless = read$timeless)
  }
}
