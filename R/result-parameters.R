# A fit for the parameters package, and so for modelsummary, which asks that package first.

#' Fits in reporting tools
#'
#' `broom::tidy()`, `broom::glance()` and `parameters::model_parameters()` give a fit's own
#' estimates, intervals and degrees of freedom. modelsummary and gtsummary build their tables from
#' those. See `vignette("recipes", "manystrata")` for recipes.
#'
#' @param model A fit.
#' @param ci A number between 0 and 1: the interval's level. `NULL` gives no interval.
#' @param exponentiate A logical: whether to give a ratio in place of its logarithm. As elsewhere in
#'   parameters, the standard error is then the ratio's, by the delta method.
#' @param ... Arguments meant for other models are passed over. Those that would change the numbers
#'   or the rows, such as `vcov` and `p_adjust`, are refused.
#' @return A data frame of class `parameters_model`.
#' @examplesIf rlang::is_installed(c("MASS", "parameters"))
#' fit <- strata_ate(low ~ smoke | race + ht + ui, MASS::birthwt, scale = "ratio")
#' parameters::model_parameters(fit, exponentiate = TRUE)
#' @name manystrata-reporting
#' @exportS3Method parameters::model_parameters
# nolint start: object_name_linter, object_length_linter.
model_parameters.manystrata_fit <- function(model, ci = model$level, exponentiate = FALSE, ...) {
  # nolint end
  changing <- list(...)[c("vcov", "bootstrap", "standardize", "p_adjust", "keep", "drop")]
  for (name in names(Filter(function(value) !is.null(value) && !isFALSE(value), changing))) {
    refuse(
      c(
        "{.arg {name}} cannot be applied to this fit.",
        i = "Leave it out, or change its {.fn tidy}."
      ),
      "unsupported"
    )
  }
  rows <- tidy(model, TRUE, ci %||% model$level, exponentiate)
  columns <- list(
    Parameter = rows$term,
    Coefficient = rows$estimate,
    SE = rows$std.error * if (exponentiate) rows$estimate else 1,
    CI = rep(ci, nrow(rows)),
    CI_low = if (!is.null(ci)) rows$conf.low,
    CI_high = if (!is.null(ci)) rows$conf.high,
    t = rows$statistic,
    df_error = rows$df,
    p = rows$p.value
  )
  measure <- measure_name(open_object(model))
  structure(
    new_frame(Filter(Negate(is.null), columns)),
    class = c("parameters_model", "see_parameters_model", "data.frame"),
    ci = ci,
    exponentiate = exponentiate,
    model_class = "manystrata_fit",
    pretty_names = stats::setNames(rows$term, rows$term),
    coefficient_name = if (model$scale == "difference" || exponentiate) {
      measure
    } else {
      paste("Log", tolower(measure))
    }
  )
}
