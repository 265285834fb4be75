#' Compare rates of events in person-time
#'
#' Standardises each arm's rate to the same person-time, over the strata that hold every arm, and
#' gives their ratio or difference. It assumes no unmeasured confounding, and leaves one-arm strata
#' out. Follow-up may be shorter in one arm, and more so in some strata than in others.
#'
#' Say what a row is, because the weights and the interval depend on it:
#'
#' * `"people"`: each row is one person, with any number of events. As strata grow this becomes
#'   direct standardisation, and the ATO's ratio Mantel and Haenszel's. The weight of an arm with
#'   under about 50 people in a stratum leans on that arm's mean follow-up in all strata, since an
#'   event cuts its own short. Where strata differ much in follow-up, that changes the standard, and
#'   so the rates and their difference. There is a warning if it does so in strata of 25 or more.
#'   The interval allows for overdispersion and for sparse strata.
#' * `"cells"`: each row is a cell of a table, with no head count. Strata are weighted by
#'   person-time, and the variances are Poisson. The ATO's ratio is Mantel and Haenszel's, with
#'   Greenland and Robins's variance. Under the other estimands a cell with little time can carry
#'   much weight, and the interval widens for that. It is far too narrow for rows that are people,
#'   and there is a warning where they look so.
#'
#' For start-stop rows, use `rows = "people"` with `time = stop - start` and `cluster = id`. A
#' person's rows in one stratum and arm are then added up, which gives the result for whole people,
#' and the print says so. Clusters are taken as people where they outnumber the rows of an average
#' one, and at least half lie in a single stratum and arm. If most people change stratum, as with
#' current age, add up each person's rows within stratum and arm yourself.
#'
#' Rows of people take `adjust`. The rate and the treatment are then both modelled, and the result
#' is right if either model is. In over 40 strata the models mostly learn only from differences
#' within strata, and need two arms and an estimand other than the ATO. Where strata of up to 20
#' people carry over half of the weight, the long-lived count for too much, so only the ratio is
#' given. With `adjust`, put each person's rows in the order of time.
#'
#' A rate assumes that it does not change with time since entry. If it may, split follow-up into
#' bands of that time and add the band to the confounders, or use [strata_hazard()]. That matters
#' most where people change arm, since their treated time comes late. In strata of under 10 people,
#' such changes bias the result even if the rate is constant. With `cluster`, there is a warning for
#' each, and with `adjust` the second is an error.
#'
#' A row with no person-time and no events is left out, with a message. Events without
#' person-time are an error. Rates are per unit of `time`: for rates per 1,000 person-years,
#' write `time = years / 1000`.
#'
#' @inheritParams manystrata-data
#' @param formula A formula, `events ~ treatment | confounder1 + confounder2`. The events are
#'   whole numbers, or logical.
#' @param data A data frame or a list. If absent, the columns are sought in the formula's
#'   environment.
#' @param time A column of numbers or a `difftime`, without quotes: each row's person-time.
#' @param counts A column of whole numbers, without quotes: how many times the whole row occurs,
#'   with its events and time. It is not the head count of a table of totals.
#' @param rows A string, `"people"` or `"cells"`. It has no default.
#' @param estimand A string: whose person-time is the standard. That is everyone's (`"ATE"`), that
#'   of the treated (`"ATT"`) or of the controls (`"ATC"`), or strata weighted by overlap (`"ATO"`).
#' @param scale A string: the `"ratio"` of the standardised rates, or their `"difference"`.
#' @inheritParams manystrata-adjust
#' @param level A number between 0 and 1: the interval's confidence level.
#' @return A fit of class `manystrata_fit`: see [manystrata-fit]. `tidy(fit, what = "arms")` adds
#'   each arm's person-`time`, and takes a rate's interval on the log scale. For cells, what
#'   `nobs()` and `glance()` count is rows.
#' @references Greenland and Robins (1985). Estimation of a common effect parameter from sparse
#'   follow-up data. *Biometrics* 41, 55-68.
#' @seealso [strata_ate()] for the risk by a given time.
#' @examplesIf rlang::is_installed(c("survival", "boot"))
#' # Deaths per 1,000 person-years in a trial
#' deaths <- subset(survival::colon, etype == 2 & rx != "Lev")
#' fit <- strata_rate(status ~ rx | sex + extent + node4, deaths, time / 365250, rows = "people")
#' fit
#' tidy(fit, what = "arms")
#' tidy(update(fit, adjust = ~ age + obstruct), exponentiate = TRUE)
#'
#' # Coronary deaths of British doctors, from the published table
#' strata_rate(y ~ smoke | age, boot::breslow, time = n, rows = "cells", estimand = "ATO")
#' @export
strata_rate <- function(
  formula,
  data,
  time,
  rows,
  estimand = c("ATE", "ATT", "ATC", "ATO"),
  scale = c("ratio", "difference"),
  level = 0.95,
  reference = NULL,
  missing = c("drop", "level", "error"),
  counts = NULL,
  weights = NULL,
  cluster = NULL,
  by = NULL,
  subset = NULL,
  adjust = NULL
) {
  call <- match.call()
  several <- fit_several(call, "strata_rate")
  if (!is.null(several)) {
    return(several)
  }
  options <- rate_options(if (!base::missing(rows)) rows, estimand, scale, level)
  source <- read_data(formula, data, options, call)
  check_rate(options, source)
  source <- ready_for_models(source)
  new_rate_fit(fit_in_core(rs_rate, source, options, passes = 3), source, options, call)
}
