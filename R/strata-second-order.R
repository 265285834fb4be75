#' Second-order estimators, for a known distribution of the confounders
#'
#' If each stratum's share of the population is known, as from a census or a register, the
#' variance-weighted effect can be estimated well even with many more strata than people.
#'
#' The estimates are sensitive to `population`, and their intervals take it as exact. A
#' covariate-only sample must be much larger than the number of strata. The second-order ATE
#' gains little unless the chance of treatment is estimated well; with `"empirical"`, that
#' chance is kept between 0.05 and 0.95.
#'
#' The analytic interval and the `"mean"` nuisance are this package's own, and rest on
#' simulation: see `vignette("mathematics", "manystrata")`.
#'
#' @inheritParams strata_crossfit
#' @param population A data frame of the confounders, with a row for each person or, given a
#'   column `.weight`, for each stratum. Or a whole number d, for d equally likely strata.
#' @param estimand A string. `"covariance"` is the mean over strata of the covariance of
#'   outcome and treatment, `"variance"` that of the treatment's variance, and `"WATE"` their
#'   ratio: the effect weighted by that variance. Or `"ATE"`.
#' @param nuisance A string: the first guess at each stratum's treated share and mean
#'   outcome. `"mean"`, the default but for the ATE, takes the overall means.
#'   `"zero"` takes 0, as the paper's simulation
#'   does, and cannot give the ATE. `"empirical"` takes cell means from `training`, or else
#'   from a random half of the people, who are then set aside. It is the default for the ATE,
#'   which is inconsistent unless one of the two guesses is right.
#' @param training A data frame like `data`, of other people, for `nuisance = "empirical"`.
#' @param interval A string: `"analytic"`, `"bootstrap"` or `"none"`. The bootstrap leaves
#'   out pairs made of two copies of one person, and holds an empirical nuisance fixed.
#' @inherit strata_ate return
#' @examples
#' set.seed(1)
#' people <- strata_simulate(strata_design("paper", d = 5000), n = 1000)
#' strata_second_order(outcome ~ treatment | stratum, people, population = 5000)
#' @export
strata_second_order <- function(
  formula,
  data,
  population,
  estimand = c("WATE", "ATE", "covariance", "variance"),
  nuisance = c("mean", "zero", "empirical"),
  training = NULL,
  interval = c("analytic", "bootstrap", "none"),
  level = 0.95,
  replicates = 2000,
  reference = NULL,
  missing = c("drop", "level", "error"),
  counts = NULL,
  subset = NULL
) {
  call <- match.call()
  options <- second_order_options(estimand, nuisance, interval, level, replicates, names(call))
  check_nuisance(options, training)
  source <- read_data(formula, data, options, call, "This estimator")
  known <- read_known(source, population, training)
  source <- describe_source(source, known = known_digest(known))
  halved <- options$nuisance == "empirical" && is.null(training)
  result <- core(rs_second_order, source, known, with_seed(options, halved), source = source)
  settings <- list(nuisance = options$nuisance, people = result$figures[[1L]])
  new_fit(result, source, options, call, "strata_second_order", settings)
}
