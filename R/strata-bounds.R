#' Bound the average effect, with no assumption about one-arm strata
#'
#' Gives a range for the average effect that allows for the worst that the empty arms
#' could hold, and a confidence interval around it. It assumes no unmeasured confounding and
#' a bounded outcome. It needs neither equal effects, nor positivity, nor few strata. For a time to
#' an event, it assumes of censoring what a fit does.
#'
#' `"manski"` gives each empty arm the lowest and then the highest possible outcome.
#' `"moment"` is usually much narrower: the arms of one or two people show part of what the
#' empty ones hold. It is this package's own method and rests on simulation, which
#' `vignette("coverage", "manystrata")` reports in full.
#'
#' The moment bounds need strata whose sizes vary as in a random sample of people. Twins, matched
#' sets and households break that. The data are checked for it, and Manski's bounds then take
#' over, with a warning.
#'
#' Report the interval, not only the bounds: they are estimates too, and the moment bounds can
#' meet, or fall outside Manski's, by chance. The interval is a normal one, or t with clusters or
#' a survey. With few strata and hardly anyone left out it can be narrower than a fit's, which
#' always takes t. Report the wider then.
#'
#' Where an arm has under 10
#' events or non-events, or its outcomes are piled at one end of `range`, the interval keeps at
#' least Newcombe's margin. An end of a ratio is 0 or infinite if an arm's mean could be 0.
#'
#' @inheritParams manystrata-data
#' @inheritParams manystrata-survival
#' @param method A string: `"moment"` or `"manski"`. Only `"manski"` takes `weights` and
#'   `cluster`.
#' @param range Two numbers: the lowest and highest outcome that is possible, not just seen.
#'   A 0/1 outcome needs none, and a [time to an event][manystrata-survival] takes none.
#' @param estimand A string: the average effect in everyone (`"ATE"`), in the treated (`"ATT"`)
#'   or in the controls (`"ATC"`).
#' @param scale A string: the `"difference"` of the two means, their `"ratio"`, or their marginal
#'   `"odds"` ratio. As with a fit, `tidy()` and `confint()` give a ratio's logarithm.
#' @param within Two numbers, between which you hold every stratum's true mean to lie, under
#'   each arm. `c(0, 0.4)` says that no group's risk is above 0.4. It narrows the bounds, and
#'   can stand in for `range`. There is a warning if the data contradict it, but data can show
#'   only a gross error, and none in an empty arm.
#' @param level,conf.level A number between 0 and 1: the interval's confidence level.
#' @param adjust It must be `NULL`. Only [strata_ate()] models confounders.
#' @param x,object A result of `strata_bounds()`.
#' @param parm A character or numeric vector: the terms wanted. The default is all.
#' @param digits A whole number: the significant digits to show.
#' @param conf.int A logical: whether to include the interval.
#' @param exponentiate A logical: whether to give a ratio in place of its logarithm.
#' @param ... `tidy()` and `glance()` pass over arguments that are meant for other models.
#'   Otherwise unused.
#' @return An object of class `manystrata_bounds`. `tidy()` gives a data frame of `term`,
#'   `lower`, `upper`, `conf.low` and `conf.high`; `confint()` gives the last two, and
#'   `glance()` the counts of people and strata. `plot()` returns a ggplot of both ranges.
#' @examplesIf requireNamespace("MASS", quietly = TRUE)
#' bounds <- strata_bounds(low ~ smoke | race + ht + ui + ptl + ftv, MASS::birthwt)
#' bounds
#' tidy(bounds)
#' update(bounds, estimand = "ATT", scale = "ratio", within = c(0.05, 0.9))
#' strata_bounds(bwt ~ smoke | race + ht + ui, MASS::birthwt, range = c(500, 5500))
#' @export
strata_bounds <- function(
  formula,
  data,
  method = c("moment", "manski"),
  range = NULL,
  level = 0.95,
  reference = NULL,
  missing = c("drop", "level", "error"),
  counts = NULL,
  weights = NULL,
  cluster = NULL,
  by = NULL,
  estimand = c("ATE", "ATT", "ATC"),
  scale = c("difference", "ratio", "odds"),
  within = NULL,
  subset = NULL,
  at = NULL,
  measure = c("risk", "rmst"),
  censoring = NULL,
  censoring_model = NULL,
  adjust = NULL
) {
  call <- match.call()
  if (!is.null(check_adjust(adjust))) {
    refuse(
      "{.fn strata_bounds} cannot use {.arg adjust}.",
      i = "Bounds use no model. Put the confounders after the bar, in bands if need be.",
      kind = "unsupported"
    )
  }
  options <- bounds_options(method, level, estimand, scale, within)
  source <- read_data(formula, data, c(options, list(range = range)), call)
  bound_kind(kind_of(source), source, check_bounds(options, range, source$about), call)
}
