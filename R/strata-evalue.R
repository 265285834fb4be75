#' The E-value of a risk ratio
#'
#' The least risk ratio that an unmeasured confounder would need with both treatment and
#' outcome, beyond the measured confounders, to explain an effect away. It says nothing of
#' the bias from one-arm strata: for that, see [strata_bounds()].
#'
#' @param fit A fit from [strata_ate()] with `scale = "ratio"` and a 0/1 outcome.
#' @return A data frame with a row for each `term`: the risk ratio `estimate`, `conf.low` and
#'   `conf.high`; its `evalue`; and `evalue.conf`, that of the interval's end nearer to 1.
#'   That is 1 if the interval holds 1.
#' @references VanderWeele and Ding (2017). Sensitivity analysis in observational research:
#'   introducing the E-value. *Annals of Internal Medicine* 167, 268-274.
#' @examplesIf requireNamespace("MASS", quietly = TRUE)
#' strata_evalue(strata_ate(low ~ smoke | race, MASS::birthwt, scale = "ratio"))
#' @export
strata_evalue <- function(fit) {
  ratio <- inherits(fit, "manystrata_fit") && open_object(fit)$scale == "ratio"
  if (!ratio || !is_binary(fit$about$extent)) {
    refuse(
      c(
        "An E-value needs a fit of a risk ratio.",
        i = "Refit with {.code strata_ate(formula, data, scale = \"ratio\")} and a 0/1 outcome."
      ),
      "unsupported"
    )
  }
  columns <- c("estimate", "conf.low", "conf.high")
  evalues <- apply(as.matrix(fit$estimates[columns]), 1L, rs_evalues)
  ratios <- tidy(fit, exponentiate = TRUE)[c("term", columns)]
  new_frame(c(ratios, list(evalue = unname(evalues[1L, ]), evalue.conf = unname(evalues[2L, ]))))
}
