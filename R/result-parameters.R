# Fits and bounds for the parameters package, and so for modelsummary, which asks that one first.

#' Fits in reporting tools
#'
#' `broom::tidy()`, `broom::glance()` and `parameters::model_parameters()` give a fit's own
#' estimates, intervals and degrees of freedom. modelsummary and gtsummary build their tables from
#' those. See `vignette("recipes", "manystrata")` for recipes.
#'
#' `marginaleffects::hypotheses()` tests any combination of a fit's terms. For that, loading this
#' package adds its class to the option `marginaleffects_model_classes`.
#'
#' Bounds have no estimate, so each effect takes two rows, one for either bound. Both rows carry the
#' same interval, which is that of the effect.
#'
#' `parameters::compare_parameters()` takes only the classes on a list of its own, and tables of
#' parameters. So give it `parameters::model_parameters()` of each fit, as in the example.
#'
#' @param model A fit, or bounds.
#' @param ci A number between 0 and 1: the interval's level. `NULL` gives no interval.
#' @param exponentiate A logical: whether to give a ratio in place of its logarithm. As elsewhere in
#'   parameters, the standard error is then the ratio's, by the delta method.
#' @param ... Arguments meant for other models are passed over. Those that would change the numbers
#'   or the rows, such as `vcov` and `p_adjust`, are refused.
#' @return A data frame of class `parameters_model`.
#' @examplesIf rlang::is_installed(c("MASS", "parameters"))
#' fit <- strata_ate(low ~ smoke | race + ht + ui, MASS::birthwt, scale = "ratio")
#' parameters::model_parameters(fit, exponentiate = TRUE)
#'
#' fits <- list(default = fit, assisted = update(fit, method = "assisted"))
#' parameters::compare_parameters(lapply(fits, parameters::model_parameters, exponentiate = TRUE))
#' @name manystrata-reporting
#' @exportS3Method parameters::model_parameters
# nolint start: object_name_linter, object_length_linter.
model_parameters.manystrata_fit <- function(model, ci = model$level, exponentiate = FALSE, ...) {
  # nolint end
  check_parameters_dots(...)
  rows <- tidy(model, TRUE, ci %||% model$level, exponentiate)
  if (exponentiate) {
    rows$std.error <- rs_ratio_errors(rows$estimate, rows$std.error)
  }
  new_parameters(model, rows, ci, exponentiate)
}

#' @rdname manystrata-reporting
#' @exportS3Method parameters::model_parameters
# nolint start: object_name_linter, object_length_linter.
model_parameters.manystrata_bounds <- function(model, ci = model$level, exponentiate = FALSE, ...) {
  # nolint end
  check_parameters_dots(...)
  ends <- tidy(model, conf.level = ci %||% model$level, exponentiate = exponentiate)
  rows <- ends[rep(seq_len(nrow(ends)), each = 2L), c("term", "conf.low", "conf.high")]
  rows$term <- paste0(rows$term, c(", lower bound", ", upper bound"))
  rows$estimate <- c(rbind(ends$lower, ends$upper))
  new_parameters(model, rows, ci, exponentiate)
}

check_parameters_dots <- function(...) {
  changing <- list(...)[c("vcov", "bootstrap", "standardize", "p_adjust", "keep", "drop")]
  for (name in names(Filter(function(value) !is.null(value) && !isFALSE(value), changing))) {
    refuse(
      "{.arg {name}} cannot be applied to this result.",
      i = "Leave it out, or change its {.fn tidy}.",
      kind = "unsupported"
    )
  }
}

# `rows` has broom's names, and lacks the columns that `model` has no value for.
new_parameters <- function(model, rows, ci, exponentiate) {
  columns <- list(
    Parameter = rows$term,
    Coefficient = rows$estimate,
    SE = rows$std.error,
    CI = rep(ci, nrow(rows)),
    CI_low = if (!is.null(ci)) rows$conf.low,
    CI_high = if (!is.null(ci)) rows$conf.high,
    t = rows$statistic,
    df_error = rows$df,
    p = rows$p.value
  )
  measure <- measure_name(open_object(model))
  logged <- model$scale != "difference" && !exponentiate
  structure(
    new_frame(Filter(Negate(is.null), columns)),
    class = c("parameters_model", "see_parameters_model", "data.frame"),
    ci = ci,
    exponentiate = exponentiate,
    model_class = class(model)[[1L]],
    pretty_names = stats::setNames(rows$term, rows$term),
    title = if (logged) paste("Log", tolower(measure)) else measure,
    # compare_parameters() cannot print a column whose name is not on its own list.
    coefficient_name = if (logged) {
      "Log-Ratio"
    } else if (exponentiate) {
      "Ratio"
    } else {
      "Coefficient"
    }
  )
}
