#' Time to an event
#'
#' [strata_ate()] and [strata_bounds()] take `Surv(time, status)` as the outcome, and compare the
#' risk by the time `at`, or the mean time free of the event up to then. Each person's outcome
#' becomes a pseudo-value, as in `survival::pseudo()`, so every method, estimand, scale and
#' interval works, as do weights, clusters, subgroups and more than two arms. The bootstrap
#' computes the pseudo-values again in each replicate. With no confounder, the risks are Kaplan
#' and Meier's.
#'
#' @section Status:
#' The status is 0/1, 1/2 (where 2 is the event) or logical, as in `survival::Surv()`. Alive or
#' living beside dead or deceased, and control beside case, are read by their meaning, as text,
#' factor or value labels and in any order. So are no and yes, as text or as value labels.
#'
#' For competing events the status is a factor whose first level is censoring and whose second is
#' the event of interest. Value labels are read likewise, in the order of their codes. The risk is
#' then Aalen and Johansen's, and the restricted mean is the time free of any event.
#'
#' Where the reading is a guess, there is a warning that shows how to state it, as with
#' `status == "Died"`. That is so where the first level is not a known word for censoring, such as
#' "censored", "alive" or 0; where a cause reads like "Unknown", "Emigrated" or a second spelling;
#' and where the column has a name such as `CNSR` or `alive`. Every print says which value is the
#' event, which compete and which is censored, and counts the people with each.
#'
#' A missing or blank status drops its row. A cause or date of death is often blank for the living,
#' so there is a warning where those rows may hold all the survivors.
#'
#' @section Time:
#' Time counts from the start of treatment, for everyone. Delayed entry needs [strata_hazard()], and
#' left or interval censoring is refused. Times that agree to about ten digits are tied, and at a
#' tie events come before censoring. Each person has one row, and rows that look like start-stop
#' episodes get a warning. A time whose value label reads like "Unknown" is an error. A pile of
#' events at time 0, which may be prevalent cases, gets a warning. So does a date such as 9999-12-31
#' in a difference of dates.
#'
#' A `difftime` gives its unit to the print, and `at` may then be a `difftime` too. Dividing one, as
#' in `(exit - entry) / 365.25`, leaves it with no unit, so give `at` as plain numbers. A column of
#' fractional days may have been divided before, so its unit is not printed either.
#'
#' @section Censoring:
#' By default, censoring must be unrelated to both the outcome and the confounders, within each arm
#' and subgroup. That fails where the sick drop out, or where late entrants differ from early ones.
#' So a fit checks it, at the last time in `at`. It warns if censoring follows the confounders and a
#' model of that moves the effect, or an arm's risk, by over half a standard error.
#'
#' `censoring_model = TRUE` assumes only that censoring is unrelated to the outcome *among people
#' with the same confounders*. It is the default with `adjust`. Proportional hazards are fitted for
#' each kind of event and for censoring, on all the confounders, with a baseline for each arm. With
#' `adjust` they are cross-fitted, and their slopes change with time where the data show that. Each
#' person's outcome then becomes a doubly robust number, whose mean is right if either the events'
#' or the censoring's model is. Every method and option works on that as on a pseudo-value. It
#' allows for the models' noise, so the bootstrap does not fit them again. With nobody censored
#' before `at`, it is the outcome itself.
#'
#' Where some people have under a 5% chance of being followed as far as `at`, as the last entrants
#' to a registry do, the events' model extrapolates for them. There is a warning once they are 5% of
#' an arm.
#'
#' `censoring` names further columns that censoring depends on. With the model, they join its terms.
#' Without it, censoring is taken as random within their levels. Each such group, and each arm, must
#' be followed up to `at`, unless all of it has had an event. There is a warning where under 10 of a
#' group remain at risk after some were censored.
#'
#' In the model, numbers and dates with over 10 values are measurements. Whole numbers that many
#' people share may label sites, so they are categories as well. A column of `censoring`, or a
#' confounder, that gives away the status gets a warning, as a flag of drop-out does.
#'
#' @section Results:
#' `tidy()` has a column `at`, and a row for each time. In `tidy(fit, what = "arms")`, `events`
#' counts those seen by `at`, and `crude` is the arm's own figure, not standardised. It allows for
#' censoring as the fit does, so it is the Kaplan-Meier or Aalen-Johansen figure only without the
#' model, and without `censoring`. `fit$follow_up` counts each arm's `events`, `competing` events,
#' people `censored` and people `at_risk`.
#'
#' With several times, `plot()` draws each arm's adjusted risk, joined by straight lines, above
#' the numbers at risk. Each interval holds for its own time, not for the whole curve. `vcov()` has
#' the covariance between times, and tests of subgroups or arms have one value for each time in
#' `fit$heterogeneity` and `fit$joint`. With `adjust` or a model of censoring, one set of models
#' serves every time, so more times cost little. It is fitted up to the last, and so a time's
#' estimate differs a little from that of a fit to it alone.
#'
#' @param at Positive numbers or a `difftime`: the times at which a `Surv()` outcome is analysed.
#' @param measure A string: the `"risk"` of the event by `at`, or the restricted mean time free of
#'   it (`"rmst"`).
#' @param censoring A column, without quotes, or several joined by `+`: what censoring depends
#'   on. These are categories, or with `censoring_model` also measurements.
#' @param censoring_model A logical: whether to model how censoring depends on the confounders. The
#'   default is `TRUE` with `adjust`, and otherwise `FALSE`. For an outcome of [strata_ate()] that
#'   is no `Surv()`, `TRUE` models a missing outcome in place of dropping its row, and the default
#'   is `FALSE`.
#' @examplesIf requireNamespace("survival", quietly = TRUE)
#' deaths <- subset(survival::colon, etype == 2 & rx != "Lev")
#' formula <- Surv(time, status) ~ rx | sex + obstruct + adhere + extent + surg + node4
#' fit <- strata_ate(formula, deaths, at = 1825)
#' fit
#' strata_bounds(formula, deaths, at = 1825)
#' tidy(update(fit, censoring_model = TRUE))
#' tidy(update(fit, measure = "rmst"))
#' tidy(update(fit, at = 365 * 1:5), what = "arms")
#'
#' # Progression, with death as a competing event
#' patients <- survival::mgus2
#' patients$months <- ifelse(patients$pstat == 1, patients$ptime, patients$futime)
#' patients$cause <- factor(
#'   ifelse(patients$pstat == 1, 1, 2 * patients$death),
#'   labels = c("censored", "progression", "death")
#' )
#' strata_ate(Surv(months, cause) ~ sex == "M" | age %/% 10, patients, at = 120)
#' @name manystrata-survival
NULL

# Reads a `Surv()` outcome as a time and a status.

# Gives the values a `duration` and a `status` as numbers, in place of any `Surv` object.
#' @export
gather_roles.survival_kind <- function(kind, values) {
  roles <- values$roles
  if (inherits(roles$outcome, "Surv")) {
    roles <- c(
      split_survival(roles$outcome, values$shown$outcome),
      roles[names(roles) != "outcome"]
    )
    columns <- if (is.null(roles$entry)) {
      c(duration = "time")
    } else {
      c(entry = "start", duration = "stop")
    }
    columns <- c(columns, status = "status")
    values$shown[names(columns)] <- paste0(values$shown$outcome, "[, \"", columns, "\"]")
  }
  own <- intersect(c("entry", "duration", "status"), names(roles))
  if (!all(own %in% names(kind$numbers))) {
    refuse_entry(values$shown$outcome, "A risk or a restricted mean")
  }
  roles[own] <- Map(check_column, roles[own], values$shown[own], values$rows)
  roles$duration <- with_trusted_unit(roles$duration, role_term(values, "duration"))
  status <- read_status(roles$status, values$shown$status)
  values$status <- c(status[c("labels", "causes")], list(raw = roles$status))
  roles$status <- status$values
  replace(values, "roles", list(roles))
}

split_survival <- function(outcome, name) {
  check_censoring_type(attr(outcome, "type"), name)
  given <- attr(outcome, "inputAttributes")
  columns <- unclass(outcome)
  status <- columns[, ncol(columns)]
  if (!is.null(attr(outcome, "states"))) {
    levels <- c(given$event$levels[1L] %||% "censored", attr(outcome, "states"))
    status <- structure(as.integer(status) + 1L, levels = levels, class = "factor")
  }
  duration <- columns[, ncol(columns) - 1L]
  attr(duration, "units") <- given$time$units
  c(
    if (ncol(columns) == 3L) list(entry = columns[, 1L]),
    list(duration = duration, status = status)
  )
}

refuse_entry <- function(name, measure) {
  refuse(
    "{show_names(name)} has a start and a stop. {measure} cannot take delayed entry, since the
     people at risk are then no sample of any one cohort.",
    i = "{.fn strata_hazard} gives the hazard ratio among those at risk at the same time.",
    i = "If time may be counted from entry, write {.code Surv(stop - start, status)} with one row
         for each person, and put the start in {.arg adjust}.",
    i = "For a treatment that starts and stops, use {.fn strata_sustained}.",
    kind = "outcome"
  )
}

# Adds what the core needs for pseudo-values, and what a result keeps of the follow-up.
#' @export
finish_source.survival_kind <- function(kind, source, values, read) {
  extent <- read$scans$duration
  if (extent$least < 0 || extent$most > 1e100) {
    refuse(
      "The time {show_names(values$shown$duration)} holds
       {show_values(if (extent$least < 0) extent$least else extent$most)}, but a time to an event
       is neither negative nor infinite.",
      i = "Check the dates that it comes from. If the value marks a missing time, make it NA.",
      i = if (extent$least < 0) {
        "An event before the start is a prevalent case. Leave those out, with {.arg subset}."
      },
      kind = "outcome"
    )
  }
  groups <- c(read$by, read$censoring)
  groups <- groups[!duplicated(names(groups))]
  within <- if (length(groups) > 0L) cross_subgroups(groups, read$selection)
  source <- revise_source(
    source,
    follow_up = c(
      read$numbers[intersect(c("duration", "status", "entry"), names(read$numbers))],
      list(within = within, predictors = lapply(read$censoring, sort_levels))
    )
  )
  time <- role_term(values, "duration")
  check_time_codes(time, read$selection$keep)
  if (is.null(read$numbers$entry)) {
    warn_episodes(source, time, values$data)
  }
  if (extent$least == 0) {
    warn_prevalent(source, values$shown$duration)
  }
  warn_lost_survivors(source, values, "status", values$status$raw, timed = TRUE, competing = TRUE)
  labels <- values$status$labels
  survival <- list(
    unit = unit_of(read$numbers$duration) %||% attr(read$numbers$duration, "units", exact = TRUE),
    causes = values$status$causes,
    censoring = names(read$censoring),
    groups = names(groups),
    status = list(labels = labels, people = count_status(read$numbers$status, labels, source))
  )
  describe_source(source, survival = survival)
}

# Disease that was there before the start piles up at time 0. Where time is counted in whole months,
# the first has events too, but hardly more than the next ones.
warn_prevalent <- function(source, name) {
  rows <- kept_rows(source)
  rows <- rows[.subset(source$follow_up$status, rows) > 0]
  time <- as.double(.subset(source$follow_up$duration, rows))
  people <- if (is.null(source$counts)) rep(1, length(rows)) else .subset(source$counts, rows)
  first <- sum(as.double(people[time == 0]))
  if (first < max(5, 0.02 * sum(as.double(people)))) {
    return()
  }
  later <- utils::head(rowsum(as.double(people[time > 0]), time[time > 0]), 5L)
  if (first > 3 * max(later, 0)) {
    caution(
      "{show_count(first)} of {show_count(sum(as.double(people)), 'event')} are at time 0 in
       {show_names(name)}. If they are prevalent cases, from before treatment started, the risk is
       not that of new ones.",
      i = "Then leave them out, with `subset = {show_text(name, 200L)} > 0`.",
      kind = "prevalent"
    )
  }
}

# Start-stop rows would be read as several people.
# `origin` is the time's role_term(), and `source` has the time and the status.
warn_episodes <- function(source, origin, data) {
  kept <- function(values) .subset(values, kept_rows(source))
  # In clusters of people, events do not keep to the last row.
  cluster <- if (!is.null(source$cluster)) kept(source$cluster$values)
  events <- if (!is.null(cluster)) kept(source$follow_up$status) > 0
  last <- !is.null(cluster) && !any(events & duplicated(cluster, fromLast = TRUE))
  ended <- last && single_events(cluster, events) >= 20L
  if (ended || has_episodes(source, origin, source$follow_up$duration, data)) {
    caution(
      "The rows look like episodes of follow-up, several for one person. Each is read as a person
       followed for {show_names(term_name(origin$term))} from the start, so the result would be
       wrong, even with {.arg cluster}.",
      i = "Give one row for each person, with the whole time and the last status. For episodes, give
           {.code Surv(start, stop, status)} to {.fn strata_hazard}, or use {.fn strata_rate}.",
      kind = "episodes"
    )
  }
}
