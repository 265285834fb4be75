#' Estimate a treatment effect within many strata
#'
#' Compares treated people with controls inside each stratum of the confounders, and
#' averages over the strata. The result also says who could not be compared, and how far
#' the other methods and the bounds lie from the estimate.
#'
#' Every method assumes that no confounder is unmeasured. They differ in what they do with
#' a *one-arm* stratum, which holds only treated people or only controls:
#'
#' * `"homogeneous"` leaves it out, as exact matching does. That gives the ATE if the
#'   effect is the same, on average, in the people left out as in those kept.
#' * `"plugin"` gives the empty arm the outcome 0. This is standardisation by stratum, and
#'   is biased unless strata are few. It also changes if a constant is added to the
#'   outcome, which is why it is not the default.
#' * `"polynomial"` lets arms of one or two people stand in for the empty ones. It is less
#'   biased than `"homogeneous"` where effects vary, and noisier.
#' * `"assisted"` keeps the exact comparison wherever there is one, and asks a model only how
#'   the people left out differ. Use it for the effect in the whole cohort when many are left
#'   out, as they are often the sickest.
#'
#' An interval from this function measures noise, not bias. [strata_bounds()] gives one
#' that allows for both.
#'
#' Measurements, and confounders too many to cross, go in `adjust`: see [manystrata-adjust]. The
#' outcome may be a censored time, `Surv(time, status)`: see [manystrata-survival].
#'
#' @section The assisted method:
#' Its model is a ridge regression on the table of strata: logistic for an outcome with two
#' values or a risk, log-linear for a skewed one such as a cost, and least squares otherwise. An
#' outcome counts as skewed if it is never negative and its standard deviation exceeds its mean.
#' The terms are each confounder's levels, how rare they are, how often they are treated, all of
#' those by arm, and pairs of levels. There is nothing to tune. With nobody left out, the result
#' is that of `"homogeneous"`.
#'
#' The model learns from what strata have in common, so give each confounder as its own term,
#' not pasted into one label. It cannot find a difference that neither the levels nor their rarity
#' reveal: the estimate can then be as biased as the default, and only [strata_bounds()] holds.
#' Where a level never has one of the arms, the model extrapolates. Both intervals widen for
#' that, by as much as the penalty allows the level to differ.
#'
#' @section Another population:
#' With `population`, each stratum counts by its share of that population, which is taken as exact.
#' This is direct standardisation. Strata are matched by their labels. The fit reports the share of
#' the population that lies where the data have no comparison, and keeps it in `left_out`. The
#' default method leaves that share out, and the assisted method reaches it through its model.
#' With `by`, every subgroup is standardised to the whole population, unless that has the columns
#' of `by` too. Each subgroup then has its own part.
#'
#' With `adjust`, the population needs those columns too. The outcome model predicts each of its
#' rows, and the study's people are weighted to resemble them. Rows of people are a sample, whose
#' noise the interval counts. Rows with a `.weight` are a census, which has none. This assumes that
#' the confounders hold everything that both changes the effect and differs between the two. There
#' is a warning where over 5% of the population is unlike anyone in an arm. A `Surv()` outcome, a
#' survey, and strata as small as families are refused.
#'
#' @section Missing outcomes:
#' A row whose outcome is missing is dropped, and the result describes those who were seen. With
#' `censoring_model = TRUE` it describes everyone enrolled. The outcome is modelled in those seen,
#' who are also weighted by the inverse of their chance of being seen, given the arm and the
#' confounders. Either model suffices. This assumes that, among people alike in those, being seen is
#' unrelated to the outcome, which the data cannot show. No chance counts as under 0.05, and there
#' is a warning once 5% of an arm have less. `print()` and `tidy(fit, what = "arms")` show the loss
#' by arm.
#'
#' @section Intervals:
#' * `"analytic"` is built for sparse strata, and uses a t distribution. With `cluster` it
#'   is the delete-one-cluster jackknife, which is conservative on sparse strata.
#' * `"bootstrap"` resamples people, or clusters, and gives the percentile interval. On
#'   sparse strata it understates the plug-in's variance and can be off centre.
#' * `"influence"` is the paper's large-sample interval. It is too narrow unless every
#'   stratum is large.
#'
#' The first two methods, and the last two intervals, are the paper's. The other methods
#' and the analytic interval are this package's, and rest on simulation: see
#' `vignette("methods", "manystrata")`.
#'
#' @inheritParams manystrata-data
#' @inheritParams manystrata-survival
#' @inheritParams manystrata-adjust
#' @param method A string: `"homogeneous"`, `"plugin"`, `"polynomial"` or `"assisted"`.
#' @param estimand A string: the average effect in everyone (`"ATE"`), in the treated
#'   (`"ATT"`) or in the controls (`"ATC"`), or weighted by overlap (`"ATO"`). The ATO's
#'   difference and ratio are Mantel and Haenszel's. Its odds ratio is marginal, like the others.
#' @param scale A string: the `"difference"` of the two standardised means, their
#'   `"ratio"`, or their marginal `"odds"` ratio.
#' @param interval A string: how to get the interval, or `"none"`.
#' @param level A number between 0 and 1: the interval's confidence level.
#' @param replicates A whole number: how many bootstrap replicates to draw.
#' @param population Another population to standardise to: a data frame of the confounders, with a
#'   row for each person or, given a column `.weight`, for each stratum. Or a whole number d, for d
#'   equally likely strata.
#' @return A fit of class `manystrata_fit`: see [manystrata-fit] for its methods.
#' @seealso [strata_diagnose()], [manystrata-data], [manystrata-methods].
#' @examplesIf requireNamespace("MASS", quietly = TRUE)
#' fit <- strata_ate(low ~ smoke | race + ht + ui + ptl + ftv, MASS::birthwt)
#' fit
#' tidy(fit)
#'
#' # The effect in everyone, with a model for the quarter who were left out
#' update(fit, method = "assisted")
#'
#' # Age and weight as they are
#' strata_ate(low ~ smoke | race, MASS::birthwt, adjust = ~ age + lwt + ht + ui + ptl)
#'
#' # A risk ratio in the treated, and a difference in each subgroup
#' update(fit, estimand = "ATT", scale = "ratio")
#' strata_ate(bwt ~ smoke | ht + ui, MASS::birthwt, by = race)
#' @export
strata_ate <- function(
  formula,
  data,
  method = c("homogeneous", "plugin", "polynomial", "assisted"),
  estimand = c("ATE", "ATT", "ATC", "ATO"),
  scale = c("difference", "ratio", "odds"),
  interval = c("analytic", "bootstrap", "influence", "none"),
  level = 0.95,
  replicates = 2000,
  reference = NULL,
  missing = c("drop", "level", "error"),
  counts = NULL,
  weights = NULL,
  cluster = NULL,
  by = NULL,
  subset = NULL,
  at = NULL,
  measure = c("risk", "rmst"),
  censoring = NULL,
  population = NULL,
  adjust = NULL,
  censoring_model = NULL
) {
  call <- match.call()
  several <- fit_several(call, "strata_ate")
  if (!is.null(several)) {
    return(several)
  }
  options <- ate_options(method, estimand, scale, interval, level, replicates, names(call))
  options$kind <- if (isTRUE(censoring_model)) "observed"
  bootstrap <- options$interval == "bootstrap"
  source <- read_data(formula, data, options, call, if (bootstrap) "The bootstrap")
  check_ate(options, source$about)
  standard <- read_standard(population, source, options)
  assisted <- options$method == "assisted"
  modelled <- is_adjusted(source$about) || isTRUE(censoring_model)
  # A model makes some tens of passes over the strata.
  work <- if (bootstrap || modelled) Inf else source_work(source) * if (assisted) 20 else 1
  if (modelled || (assisted && bootstrap)) {
    source <- with_sorted_confounders(source)
  }
  fit <- fit_kind(kind_of(source), with_standard(source, standard), with_seed(options), call, work)
  advise_adjust(fit, source)
}
