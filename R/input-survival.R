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
#' The status is 0/1, 1/2 (where 2 is the event) or logical, as in `survival::Surv()`. No and yes,
#' as text or as value labels, are read by their meaning. For competing events it is a
#' factor whose first level is censoring and whose second is the event of interest. The risk is
#' then Aalen and Johansen's, and the restricted mean is the time free of any event.
#'
#' Time counts from the start of treatment, for everyone. Delayed entry, and left or interval
#' censoring, are refused. Times that agree to about ten digits are tied, and at a tie events
#' come before censoring.
#'
#' @section Censoring:
#' Within each arm and subgroup, censoring must be unrelated both to the outcome and to the
#' confounders. If it depends on a confounder, as when later recruits are followed for less long,
#' the estimate is biased. Name that column in `censoring`, and the assumption is then needed only
#' within its levels. `vignette("coverage", "manystrata")` shows how much that matters.
#'
#' Each such group must be followed up to `at`, unless all of it has had an event. Otherwise there
#' is an error that names the group. There is a warning where under 10 of a group remain at risk
#' after some were censored.
#'
#' @section Results:
#' `tidy()` has a column `at`, and a row for each time. In `tidy(fit, what = "arms")`, `events`
#' counts those seen by `at`, and `crude` allows for censoring but not for the confounders.
#' `fit$follow_up` counts each arm's `events`, `competing` events, people `censored` and people
#' `at_risk`.
#'
#' With several times, `plot()` draws each arm's adjusted risk, joined by straight lines, above
#' the numbers at risk. Each interval holds for its own time, not for the whole curve. `vcov()` is
#' `NA` between times, and tests of subgroups or arms have one value for each time in
#' `fit$heterogeneity` and `fit$joint`.
#'
#' @param at Positive numbers or a `difftime`: the times at which a `Surv()` outcome is analysed.
#' @param measure A string: the `"risk"` of the event by `at`, or the restricted mean time free of
#'   it (`"rmst"`).
#' @param censoring A column, without quotes, or several joined by `+`: the groups within which
#'   censoring is taken as random.
#' @examplesIf requireNamespace("survival", quietly = TRUE)
#' deaths <- subset(survival::colon, etype == 2 & rx != "Lev")
#' formula <- Surv(time, status) ~ rx | sex + obstruct + adhere + extent + surg + node4
#' fit <- strata_ate(formula, deaths, at = 1825)
#' fit
#' strata_bounds(formula, deaths, at = 1825)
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

# Reads a `Surv()` outcome as a time and a status: 0 for censoring, 1 for the event, and more for
# a competing one.

# The two expressions of `Surv(time, status)`, or NULL for any other outcome. They are read
# directly, since `Surv()` costs more than the fit, and makes NA of a status that it cannot read.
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
    check_censoring_type("counting", term_name(outcome))
  }
  if (takes("time", "event")) {
    matched <- match.call(function(time, event) NULL, outcome)
    list(duration = matched$time, status = matched$event)
  }
}

# The names by which the two columns are shown, should the outcome prove to have them.
survival_names <- function(outcome, env) {
  terms <- survival_terms(outcome, env)
  if (!is.null(terms)) {
    return(lapply(terms, term_name))
  }
  list(
    duration = paste0(term_name(outcome), "[, \"time\"]"),
    status = paste0(term_name(outcome), "[, \"status\"]")
  )
}

# Puts the two columns of a `Surv` object in its place among the `roles`.
split_survival <- function(roles, name) {
  outcome <- roles$outcome
  if (!inherits(outcome, "Surv")) {
    return(roles)
  }
  check_censoring_type(attr(outcome, "type"), name)
  given <- attr(outcome, "inputAttributes")
  columns <- unclass(outcome)
  status <- columns[, 2L]
  if (!is.null(attr(outcome, "states"))) {
    levels <- c(given$event$levels[1L] %||% "censored", attr(outcome, "states"))
    status <- structure(as.integer(status) + 1L, levels = levels, class = "factor")
  }
  duration <- columns[, 1L]
  attr(duration, "units") <- given$time$units
  c(list(duration = duration, status = status), roles[names(roles) != "outcome"])
}

check_censoring_type <- function(type, name) {
  if (type %in% c("counting", "mcounting")) {
    refuse(
      c(
        "{show_names(name)} has a start and a stop, and delayed entry is not supported.",
        i = "If time may be counted from entry, write {.code Surv(stop - start, status)} with one
             row for each person. For episodes of person-time, use {.fn strata_rate}."
      ),
      "outcome"
    )
  }
  if (!type %in% c("right", "mright")) {
    refuse(
      c(
        "{show_names(name)} has {type} censoring, and only right censoring is supported.",
        i = "Write {.code Surv(time, status)}."
      ),
      "outcome"
    )
  }
}

# The status as numbers, and the `labels` of a factor's levels. As in `Surv()`, all rows have a
# say in the coding, so that `subset` cannot change what a 1 means.
read_status <- function(values, name) {
  if (is.factor(values)) {
    return(read_causes(values, name))
  }
  attached <- attr(values, "labels", exact = TRUE)
  if (is.character(values) || !is.null(pair_among(names(attached)))) {
    return(read_worded_status(values, name))
  }
  values <- as_numbers(values, name, "status")
  extent <- scan_numbers(values, list(n = length(values)))
  shift <- as.integer(extent$most == 2)
  if (!extent$whole || extent$least < shift || extent$most > 2) {
    refuse_status(name, sort(unique(as.vector(unclass(values)))))
  }
  warn_censoring_label(names(attached)[match(shift + 0:1, attached)], name)
  if (shift == 1L) list(values = unclass(values) - 1L, censored = "1") else list(values = values)
}

# Yes and no, as text or as value labels, mean here what they do in any outcome.
read_worded_status <- function(values, name) {
  column <- code_columns(list(values), list(n = length(values)))[[1L]]
  if (is.character(values) && is.null(pair_sides(column$labels))) {
    refuse_status(name, column$labels)
  }
  list(values = read_outcome_levels(column, name)$numbers[rs_codes(column)])
}

refuse_status <- function(name, found) {
  refuse(
    c(
      "The status {show_names(name)} must be 0 and 1, 1 and 2, no and yes, or a factor, but holds
       {show_values(found)}.",
      i = if (is.numeric(found) && length(found) > 20L) {
        "If that is the time, swap the two: {.code Surv(time, status)}."
      } else {
        "Say what each value means, with `factor({show_text(name)}, levels = c(censored, event,
         others))`. Any others are competing events. A value that is not listed is missing."
      },
      i = "The status is read in all rows, whatever {.arg subset} chooses."
    ),
    "outcome"
  )
}

read_causes <- function(values, name) {
  labels <- in_utf8(levels(values))
  if (length(labels) < 2L) {
    refuse(
      c(
        "The status {show_names(name)} has only the level {show_values(labels)}.",
        i = "It needs a first level for censoring, and a second for the event."
      ),
      "outcome"
    )
  }
  # A blank first level is the usual way to give no cause.
  known <- seq_along(labels) == 1L | (!is.na(labels) & nzchar(rs_fold(labels)))
  warn_censoring_label(labels[known], name)
  codes <- replace(cumsum(known) - 1L, !known, NA)
  labels <- show_text(labels[known], 1000L)
  plain <- grepl(censoring_words, label_words(labels[[1L]]), perl = TRUE) || !nzchar(labels[[1L]])
  list(values = codes[values], labels = labels, censored = if (!plain) labels[[1L]])
}

censoring_words <- "^(cens|alive|surviv|lost|event.free|(no|n|none|false|0)$|no event)"

# The first of `labels` is read as censoring, and the others as events.
warn_censoring_label <- function(labels, name) {
  odd <- grepl(censoring_words, label_words(labels), perl = TRUE)
  if (any(odd[-1L])) {
    caution(
      c(
        "In {show_names(name)}, {show_values(labels[1L])} is taken as censoring, and
         {show_values(labels[-1L][odd[-1L]])} as an event.",
        i = "If that is not meant, give a factor with censoring as its first level and the event as
             its second."
      ),
      "status"
    )
  }
}

# What the core needs for pseudo-values, and what a result keeps in `about`.
read_follow_up <- function(read, values, shown) {
  extent <- read$scans$duration
  if (extent$least < 0 || extent$most > 1e100) {
    refuse(
      c(
        "The time {show_names(shown$duration)} holds
         {show_values(if (extent$least < 0) extent$least else extent$most)}, but a time to an event
         is neither negative nor infinite.",
        i = "Check the dates that it comes from. If the value marks a missing time, make it NA."
      ),
      "outcome"
    )
  }
  groups <- c(read$by, read$censoring)
  groups <- groups[!duplicated(names(groups))]
  list(
    duration = read$numbers$duration,
    status = read$numbers$status,
    within = if (length(groups) > 0L) cross_subgroups(groups, read$selection),
    about = list(
      unit = unit_of(read$numbers$duration) %||% attr(read$numbers$duration, "units", exact = TRUE),
      causes = values$status$labels,
      censored = values$status$censored,
      censoring = names(read$censoring),
      groups = names(groups)
    )
  )
}
