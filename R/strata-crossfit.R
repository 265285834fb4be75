#' Regression, weighting and doubly robust estimators
#'
#' The three usual estimators of the ATE, with each stratum's own means and treated share
#' as the models. They are here to reproduce the paper: on sparse strata they are biased,
#' with or without sample splitting. For an analysis, prefer [strata_ate()].
#'
#' With `folds = 1` each follows its own definition, with 0/0 taken as 0, and all three
#' equal the plug-in. With more folds, the people are split at random and each fold is
#' evaluated on the cell means of the others. A cell unseen there takes their overall mean
#' or treated share.
#'
#' @inheritParams strata_ate
#' @param data A data frame or a list. If absent, the formula's environment.
#' @param method A string: `"dr"` (doubly robust), `"ipw"` (inverse probability weighting)
#'   or `"regression"`.
#' @param folds A whole number, from 1 to the number of people.
#' @param trim A number above 0 and below 0.5. With two folds or more, the estimated chance
#'   of treatment is kept between `trim` and `1 - trim`. Regression does not use it.
#' @param interval A string. `"analytic"`, or its synonym `"influence"`, is the normal
#'   interval on the per-person terms; it is the default for `"dr"`, and only `"dr"` has it.
#'   `"bootstrap"`, the default for the others, keeps all copies of a person in one fold.
#' @inherit strata_ate return
#' @examples
#' set.seed(1)
#' people <- strata_simulate(strata_design("confounded", d = 50), n = 2000)
#' strata_crossfit(outcome ~ treatment | stratum, people)
#' @export
strata_crossfit <- function(
  formula,
  data,
  method = c("dr", "ipw", "regression"),
  folds = 2,
  trim = 0.05,
  interval = c("analytic", "bootstrap", "influence", "none"),
  level = 0.95,
  replicates = 2000,
  reference = NULL,
  missing = c("drop", "level", "error"),
  counts = NULL,
  subset = NULL
) {
  call <- match.call()
  options <- crossfit_options(method, folds, trim, interval, level, replicates, names(call))
  source <- read_data(formula, data, options, call, "This estimator")
  result <- core(rs_crossfit, source, with_seed(options, options$folds > 1), source = source)
  new_fit(result, source, options, call, "strata_crossfit", options[c("folds", "trim")])
}
