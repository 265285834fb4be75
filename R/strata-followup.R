#' Follow-up to a first event, from a table of dated records
#'
#' Finds each person's first record of an outcome, leaves out the prevalent cases, and gives the
#' rest a `time` and a `status`. The result goes straight into
#' `strata_ate(Surv(time, status) ~ ...)`. A message says how many were left out, and why.
#'
#' Follow-up starts `lag` days after `index`. It stops at the first record of the outcome, at
#' `death` or at `end`, whichever comes first. A row is left out if it has a record of the outcome
#' from `washout` days before `index` to `lag` days after it, both days included, or if its
#' follow-up is over by then. So with no lag, a record on the index day makes a prevalent case, and
#' every `time` is at least 1. A row with several reasons to leave is counted under the earliest.
#'
#' An event on the last day counts, and so does a death. An event on the day of death is an event.
#' An event after `death` or `end`, and a death after `end`, do not count. The message says how many
#' people had such an event, under death if it came after both, and how many of the censored died
#' later. Someone with no record in `from` is kept, as free of the outcome. So `end` must be no
#' later than the last day on which the outcome would have been recorded.
#'
#' A person may have several rows, each followed from its own index date. One record can then be the
#' event of several rows, so name the id in the `cluster` of the fit.
#'
#' Ids and dates are read as [strata_codes()] reads them: a number matches its text, whole days are
#' compared, and a date in text must begin with its year. Only `death` may be missing. A missing id,
#' index or end is an error, as is a record of the cohort's outcome with no date.
#'
#' @section Databases:
#' With a lazy table in SQLite, PostgreSQL or DuckDB, the database finds the first events, and needs
#' no right to write. It returns a line for each index date, beside the distinct codes and dates
#' that are needed for checks. Comparisons, `%in%`, `substr()` and the other functions of
#' `vignette("scale", "manystrata")` mean there what they do in R. Any other, such as `grepl()`, is
#' left to the database, with a warning.
#'
#' @param data A data frame: the cohort, with a row for each person and index date. It must have no
#'   column named `time` or `status`.
#' @param from A data frame or lazy dbplyr table, with a row for each dated record, such as a
#'   diagnosis.
#' @param by The person's id: a column that has the same name in both tables, or a named string such
#'   as `c(id = "person_id")`, with the cohort's name on the left.
#' @param date A column of `from`: the day of each record, as dates, times, text or numbers of days.
#' @param outcome A condition on the columns of `from`, such as `substr(icd, 1, 3) == "I21"`, or a
#'   column of 0 and 1. It is `TRUE` for a record of the outcome, and must not be `NA` for any
#'   record of the cohort. Give `TRUE` if `from` holds no other records.
#' @param index A column of `data`, or one date for all: the day on which treatment began.
#' @param end A column of `data`, or one date for all: the last day of observation. It may be
#'   computed, as in `pmin(moved, study_end, na.rm = TRUE)`.
#' @param death A column of `data`: the day of death, which is `NA` for the living. With `NULL`,
#'   there is no competing event.
#' @param lag A whole number of days, or a `difftime`: how long after `index` follow-up starts.
#' @param washout A whole number of days, or a `difftime`: how long before `index` a record makes a
#'   prevalent case. Earlier records are ignored. `Inf` takes in all of a person's history.
#' @return The rows of `data` that are followed, in their order, with two more columns. `time` is
#'   the number of days from `index + lag`, and `status` is a factor with the levels `"censored"`,
#'   `"event"` and, if anyone has a day of death, `"death"`.
#'
#'   Its attribute `"followup"` is a list of the `outcome` as text, the `lag`, the `washout`,
#'   whether death is `competing`, the columns of `end` and `death` as `made_from`, which a dot in a
#'   fit's formula or `adjust` leaves out, and the data frame `flow`. That has a row for the cohort
#'   as given and one for each reason to leave: its `step`, its `reason` in words, the rows
#'   `left_out`, and the `rows` and `people` that remain. It describes the result as it was
#'   returned, and not a later subset.
#' @seealso [manystrata-survival] for the analysis, and [strata_codes()] for confounders from the
#'   same table.
#' @examples
#' cohort <- data.frame(
#'   id = 1:5,
#'   start = as.Date("2020-01-01"),
#'   last_seen = as.Date("2022-12-31"),
#'   died = as.Date(c(NA, NA, NA, "2021-06-30", NA))
#' )
#' diagnoses <- data.frame(
#'   id = c(1, 1, 2, 3, 4, 5),
#'   icd = c("I21.0", "I21.4", "I21.9", "I21.0", "E11.9", "I10"),
#'   day = c("2020-09-15", "2021-02-01", "2018-05-20", "2020-01-20", "2020-03-01", "2021-08-09")
#' )
#'
#' # A first myocardial infarction, from 30 days after treatment began
#' followed <- strata_followup(
#'   cohort,
#'   from = diagnoses, by = id, date = day, outcome = substr(icd, 1, 3) == "I21",
#'   index = start, end = last_seen, death = died, lag = 30
#' )
#' followed
#' attr(followed, "followup")$flow
#' @export
strata_followup <- function(
  data,
  from,
  by,
  date,
  outcome,
  index,
  end,
  death = NULL,
  lag = 0,
  washout = Inf
) {
  keys <- rlang::enquos(by = by, date = date, outcome = outcome, index = index, end = end)
  absent <- vapply(keys, function(key) rlang::quo_is_missing(key) || rlang::quo_is_null(key), NA)
  absent <- c(data = missing(data), from = missing(from) || is.null(from), absent)
  if (any(absent)) {
    refuse("{.fn strata_followup} needs {show_names(names(which(absent)))}.", "argument")
  }
  data <- check_followup_data(read_foreign(data))
  from <- read_foreign(from, "from")
  lazy <- inherits(from, "tbl_lazy")
  columns <- if (lazy) database_columns(from) else names(check_data(from, "from"))
  plan <- plan_followup(data, columns, c(as.list(keys), death = rlang::enquo(death)), lag, washout)
  events <- (if (lazy) fetch_first_events else gather_first_events)(from, plan)
  course <- follow_rows(plan, events$first)
  flow <- followup_flow(plan, course$step, events$person)
  report_followup(plan, events, course, flow)

  result <- data[course$kept, , drop = FALSE]
  # A plain data frame loses its variable labels with its rows.
  for (at in which(lengths(lapply(data, attr, "label", exact = TRUE)) > 0L)) {
    attr(result[[at]], "label") <- attr(data[[at]], "label")
  }
  made_from <- intersect(unlist(lapply(plan$later, all.vars)), names(data))
  about <- c(list(outcome = plan$names[["outcome"]]), plan[c("lag", "washout", "competing")])
  attr(result, "followup") <- c(about, list(made_from = made_from, flow = flow))
  result$time <- course$time
  result$status <- course$status
  result
}

# From each row's `first` record since its washout began, or Inf: the `step` of the flow at which it
# leaves, or 0. Then the `time` and `status` of the rows that are `kept`, and what came too `late`.
follow_rows <- function(plan, first) {
  start <- plan$index$days + plan$lag
  exit <- pmin(first, plan$death, plan$end)
  status <- 1L + (first == exit) + 2L * (first > exit & plan$death == exit)
  step <- (c(5L, 3L, 4L)[status] - (first < plan$index$days)) * (exit <= start)
  kept <- which(step == 0L)
  missed <- which(first > exit & first < Inf & step == 0L)
  after_death <- sum(first[missed] > plan$death[missed])
  endings <- c("censored", "event", "death"[plan$competing])
  list(
    step = step,
    kept = kept,
    time = (exit - start)[kept],
    status = structure(status[kept], levels = endings, class = "factor"),
    late = c(
      "with the outcome after death" = after_death,
      "with the outcome after the end" = length(missed) - after_death,
      "censored who died after the end" = sum(plan$death < Inf & status == 1L & step == 0L)
    )
  )
}

followup_flow <- function(plan, step, person) {
  lag <- if (plan$lag > 0) paste(" or in the", show_count(plan$lag, "day"), "after it")
  washout <- if (is.finite(plan$washout)) paste(" in the", show_count(plan$washout, "day"))
  washout <- if (plan$washout > 0) washout
  left_out <- tabulate(step, 5L)
  rows <- length(step) - cumsum(left_out)
  people <- function(at) sum(tabulate(person[step == 0L | step > at]) > 0L)
  data.frame(
    step = c("given", "prevalent", "early_event", "early_death", "early_end"),
    reason = c(
      "In the cohort",
      paste0("Had the outcome", washout, " before the index day"),
      paste0(c("Had the outcome", "Died", "Follow-up ended"), " on the index day", lag)
    ),
    left_out = left_out,
    rows = rows,
    people = if (max(person) == length(step)) rows else vapply(1:5, people, 0L)
  )
}

report_followup <- function(plan, events, course, flow) {
  several <- flow$people[[1L]] < flow$rows[[1L]]
  count <- function(n) if (several) show_count(n, "row") else show_people(n)
  bullets <- function(lines) rlang::set_names(lines, rep("*", length(lines)))
  left <- bullets(paste0(flow$reason, ": ", count(flow$left_out), ".")[flow$left_out > 0L])
  if (length(course$kept) == 0L) {
    refuse(c("Nobody is left to follow.", left), "empty")
  }
  ends <- tabulate(course$status, 3L)
  endings <- c(
    show_count(ends[2:3], c("event", "death")),
    paste(show_count(ends[[1L]]), "censored")
  )
  endings <- show_list(endings[c(TRUE, plan$competing, TRUE)])
  late <- paste(count(course$late), names(course$late))[course$late > 0L]
  found <- events$matches$found
  notify(
    "Followed {show_count(sum(ends))} of {count(flow$rows[[1L]])}, and left out
     {show_count(sum(flow$left_out))}.",
    left,
    i = "Follow-up ended in {endings}.",
    i = if (length(late) > 0L) "Too late to count: {show_list(late)}.",
    i = if (!all(found)) {
      "Not in {.arg from}, and so taken as free of the outcome: {show_count(sum(!found), 'id')}."
    },
    i = if (events$matches$others > 0) {
      "Not in the cohort, and not used: {show_count(events$matches$others, 'id')}."
    },
    i = if (flow$people[[5L]] < sum(ends)) {
      "The rows followed are those of {show_people(flow$people[[5L]])}. In a fit, name the id in
       {.arg cluster}."
    },
    i = if (!is.null(events$dates$counted)) {
      "The numbers of {show_names(plan$names[['date']])} were read as {events$dates$counted},
       {show_days(events$dates)}."
    },
    kind = "followup"
  )
  if (ends[[2L]] == 0L) {
    caution(
      "Nobody has the outcome during follow-up, so no effect on it can be estimated.",
      i = "Its records run {show_days(events$dates)}, and {show_names(plan$names[['index']])}
           {show_days(plan$index)}. Check that they count from one origin.",
      kind = "followup"
    )
  }
}
