#' The E-value of a risk ratio
#'
#' The least risk ratio that an unmeasured confounder would need with both treatment and
#' outcome, beyond the measured confounders, to explain an effect away. It says nothing of
#' the bias from one-arm strata: for that, see [strata_bounds()].
#'
#' A common odds ratio stands for a risk ratio only if the outcome is rare in the population. So
#' does a hazard ratio, and a ratio of rates at which people have a first event. A ratio of rates of
#' repeated events needs no such condition.
#'
#' @param fit A fit of a risk ratio from [strata_ate()], of a rate ratio from [strata_rate()], or
#'   from [strata_odds()] or [strata_hazard()].
#' @return A data frame with a row for each `term`: the risk ratio `estimate`, `conf.low` and
#'   `conf.high`; its `evalue`; and `evalue.conf`, that of the interval's end nearer to 1.
#'   That is 1 if the interval holds 1.
#' @references VanderWeele and Ding (2017). Sensitivity analysis in observational research:
#'   introducing the E-value. *Annals of Internal Medicine* 167, 268-274.
#' @examplesIf requireNamespace("MASS", quietly = TRUE)
#' strata_evalue(strata_ate(low ~ smoke | race, MASS::birthwt, scale = "ratio"))
#' @export
strata_evalue <- function(fit) {
  if (!inherits(fit, "manystrata_fit") || !fit$scale %in% kind_of(open_object(fit))$evalue) {
    estimator <- if (inherits(fit, "manystrata_fit")) fit$estimator else "strata_ate"
    refuse(
      "An E-value needs a fit of a risk ratio, a rate ratio or a common odds ratio.",
      i = if (estimator != "strata_instrument") {
        "Refit with {.code scale = \"ratio\"}, on a 0/1 outcome or the risk by a given time."
      },
      i = if (estimator == "strata_ate") {
        "For a difference, or a numeric outcome, use {.fn strata_hidden}."
      },
      kind = "unsupported"
    )
  }
  if (fit$scale == "odds") {
    notify("This E-value takes the odds ratio as a risk ratio, which needs a rare outcome.", "rare")
  } else if (fit$estimator == "strata_hazard") {
    notify("This E-value takes the hazard ratio as a risk ratio, which needs a rare event.", "rare")
  }
  columns <- c("estimate", "conf.low", "conf.high")
  evalues <- apply(as.matrix(fit$estimates[columns]), 1L, rs_evalues)
  ratios <- tidy(fit, exponentiate = TRUE)[c("term", columns)]
  new_frame(c(ratios, list(evalue = unname(evalues[1L, ]), evalue.conf = unname(evalues[2L, ]))))
}
