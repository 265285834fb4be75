#' Bound the average effect, with no assumption about one-arm strata
#'
#' Gives a range for the ATE, as a difference, that allows for the worst that the empty arms
#' could hold, and a confidence interval around it. It assumes no unmeasured confounding and
#' a bounded outcome. It needs neither equal effects, nor positivity, nor few strata.
#'
#' `"manski"` gives each empty arm the lowest and then the highest possible outcome.
#' `"moment"` is usually much narrower: the arms of one or two people show part of what the
#' empty ones hold. It is this package's own method and rests on simulation, which
#' `vignette("mathematics", "manystrata")` reports in full.
#'
#' Report the interval, not only the bounds: they are estimates too.
#'
#' @inheritParams manystrata-data
#' @param method A string: `"moment"` or `"manski"`. Only `"manski"` takes `weights` and
#'   `cluster`.
#' @param range Two numbers: the lowest and highest outcome that is possible, not just seen.
#'   A 0/1 outcome needs none.
#' @param level,conf.level A number between 0 and 1: the interval's confidence level.
#' @param x,object A result of `strata_bounds()`.
#' @param parm A character or numeric vector: the terms wanted. The default is all.
#' @param digits A whole number: the significant digits to show.
#' @param conf.int A logical: whether to include the interval.
#' @param exponentiate A logical, which must be `FALSE` for a difference.
#' @param ... `tidy()` and `glance()` pass over arguments that are meant for other models.
#'   Otherwise unused.
#' @return An object of class `manystrata_bounds`. `tidy()` gives a data frame of `term`,
#'   `lower`, `upper`, `conf.low` and `conf.high`; `confint()` gives the last two, and
#'   `glance()` the counts of people and strata. `plot()` returns a ggplot of both ranges.
#' @examplesIf requireNamespace("MASS", quietly = TRUE)
#' bounds <- strata_bounds(low ~ smoke | race + ht + ui + ptl + ftv, MASS::birthwt)
#' bounds
#' tidy(bounds)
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
  subset = NULL
) {
  call <- match.call()
  options <- bounds_options(method, level)
  source <- read_source(call, options$method)
  options$range <- check_range(range, source$about)
  result <- core(rs_bounds, source, options, cells = source_cells(source))
  new_bounds(result, source, options, call)
}
