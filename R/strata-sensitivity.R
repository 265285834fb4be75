#' How the answer moves with the effect in the people left out
#'
#' A fit has to assume something of the people who could not be compared. This shows the estimate
#' and its interval if their average effect is higher or lower, by `delta`, than the fit assumes.
#' The *tipping point* is the `delta` nearest to 0 at which the interval touches 0.
#'
#' With a share M of the target group left out, the difference and its interval move by
#' M times `delta`. M is taken as known. The default method assumes that those left out have the
#' effect of those compared, and the assisted method that they have the effect its model gives.
#' Neither this nor [strata_bounds()] allows for an unmeasured confounder: see [strata_evalue()].
#'
#' @param fit A fit from [strata_ate()], with `scale = "difference"` and an interval.
#' @param delta A numeric vector, in the units of the estimate. The default runs past the
#'   tipping point on both sides of 0.
#' @param x A result of `strata_sensitivity()`.
#' @param digits A whole number: the significant digits to show.
#' @param ... Unused.
#' @return A data frame of class `manystrata_sensitivity`, with `delta`, `estimate`, `conf.low` and
#'   `conf.high`. If the fit has several rows, their `term`, and any `at`, come first.
#'
#'   `attr(x, "tipping")` is a data frame with a row for each of the fit's: its `estimate`,
#'   `conf.low` and `conf.high`, the share `left_out`, the `tipping` point, and the delta that makes
#'   the estimate `null`. The last two are `NA` if nobody is left out. `plot()` returns a ggplot.
#' @examplesIf requireNamespace("MASS", quietly = TRUE)
#' fit <- strata_ate(bwt ~ smoke | race + ht + ui + ptl, MASS::birthwt)
#' strata_sensitivity(fit)
#' strata_sensitivity(fit, delta = c(0, 500, 1000))
#' @export
strata_sensitivity <- function(fit, delta = NULL) {
  fit <- check_sensitivity(overall_fit(fit))
  tipping <- tipping_points(fit)
  delta <- if (is.null(delta)) {
    default_deltas(tipping, fit$about)
  } else {
    check_number(delta, "delta", -1e100, 1e100, several = TRUE)
  }
  new_sensitivity(fit, tipping, delta)
}
