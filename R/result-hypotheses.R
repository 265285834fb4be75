# Lets marginaleffects::hypotheses() test combinations of a fit's terms.

# marginaleffects refuses any class that neither its own list nor this option holds.
.onLoad <- function(libname, pkgname) {
  known <- getOption("marginaleffects_model_classes")
  options(marginaleffects_model_classes = union(known, "manystrata_fit"))
}

# nolint start: object_name_linter.
#' @exportS3Method marginaleffects::get_coef
get_coef.manystrata_fit <- function(model, ...) coef(model)

#' @exportS3Method marginaleffects::set_coef
set_coef.manystrata_fit <- function(model, coefs, ...) {
  model <- open_object(model)
  model$estimates$estimate <- unname(coefs)
  model
}

#' @exportS3Method marginaleffects::get_vcov
get_vcov.manystrata_fit <- function(model, vcov = NULL, ...) {
  # nolint end
  if (!is.null(vcov) && !rlang::is_bool(vcov) && !is.matrix(vcov)) {
    refuse(
      "{.arg vcov} cannot be applied to this result, whose covariance is already robust.",
      i = "Leave it out. For clusters, give {.arg cluster} to the fit.",
      kind = "unsupported"
    )
  }
  if (is.matrix(vcov)) {
    vcov
  } else if (!isFALSE(vcov)) {
    stats::vcov(model)
  }
}
