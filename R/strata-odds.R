#' The common odds ratio of a case-control study
#'
#' Where people were chosen by their outcome, risks mean nothing, and this is the measure. It is
#' Mantel and Haenszel's odds ratio, with the variance of Robins, Breslow and Greenland, as in
#' [mantelhaen.test()]. Both hold for a few large strata and for many matched sets. For a matched
#' study, give the set as a confounder.
#'
#' It assumes no unmeasured confounding, and one odds ratio in all strata. A stratum adds nothing
#' unless it has a case and a control who differ in exposure, and `print()` counts those that do
#' not. This odds ratio is conditional on the strata, unlike that of [strata_ate()].
#'
#' With `adjust`, it is the odds ratio between people of one stratum who are alike in those columns,
#' as in a conditional logistic regression. Both the status and the exposure are modelled, within
#' the strata, and it is right if either model is. That has a price: with under some 200 sets, it
#' can be half as noisy again as such a regression. Give `| 1` for an unmatched study, and the bands
#' for a frequency-matched one, with the measurement itself in `adjust`.
#'
#' With more than two exposures, each is compared with `reference` in the strata that hold both.
#' With `cluster`, as where one control serves in several sets, the interval is the
#' delete-one-cluster jackknife. `weights` are refused.
#'
#' @inheritParams manystrata-data
#' @param formula A formula, `case ~ exposure | confounder1 + confounder2`. The outcome is 0/1,
#'   logical, yes/no, case/control or `cbind(cases, controls)`. A table from [strata_table()] may
#'   stand in place of `formula` and `data`.
#' @param data A data frame or a list. If absent, the columns are sought in the formula's
#'   environment.
#' @inheritParams manystrata-adjust
#' @param level A number between 0 and 1: the interval's confidence level.
#' @return A fit of class `manystrata_fit`: see [manystrata-fit]. `tidy(fit, what = "arms")` gives
#'   the people and the cases (`events`) of each exposure, and no risks. `glance()` adds
#'   `n.strata.informative` and `nobs.informative`: the strata that add something, and their people.
#' @references Robins, Breslow and Greenland (1986). Estimators of the Mantel-Haenszel variance
#'   consistent in both sparse data and large-strata limiting models. *Biometrics* 42, 311-323.
#' @examples
#' fit <- strata_odds(case ~ spontaneous > 0 | stratum, infert)
#' fit
#' tidy(fit, exponentiate = TRUE)
#'
#' # Adjusted for earlier induced abortions
#' update(fit, adjust = ~induced)
#'
#' # Each number of earlier miscarriages against none
#' strata_odds(case ~ spontaneous | stratum, infert, reference = 0)
#' @export
strata_odds <- function(
  formula,
  data,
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
  several <- fit_several(call, "strata_odds")
  if (!is.null(several)) {
    return(several)
  }
  options <- odds_options(level)
  source <- read_data(formula, data, options, call)
  check_odds(source$about)
  source <- ready_for_models(source)
  result <- fit_in_core(rs_odds, source, options$level, passes = 2)
  fit <- new_fit(result$fit, source, options, call, "strata_odds")
  fit$sets <- new_frame(result$sets)
  fit
}
