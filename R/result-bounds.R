# Builds bounds from the core's result, and gives their numbers.

new_bounds <- function(result, source, options, call) {
  shared <- shared_fields(result, source, options, call, "strata_bounds")
  fields <- list(
    method = bounds_method(result$basis, shared$cautions, options, source$about),
    range = options$range,
    level = options$level,
    estimates = new_frame(c(list(term = effect_labels(source$about)), result$estimates)),
    basis = result$basis,
    estimand = options$estimand,
    scale = options$scale,
    within = options$within,
    method_asked = options$method
  )
  raise_cautions(new_object(c(shared, fields), "manystrata_bounds"))
}

# The method asked for, unless Manski's took its place wherever there are bounds.
bounds_method <- function(basis, cautions, options, about) {
  found <- sum(lengths(basis) > 0L) / (length(about$arms) - 1L)
  if (sum(cautions$kind == "fixed_sizes") == found) "manski" else options$method
}

#' @rdname strata_bounds
#' @export
tidy.manystrata_bounds <- function(
  x,
  conf.level = x$level, # nolint: object_name_linter.
  conf.int = TRUE, # nolint: object_name_linter.
  exponentiate = FALSE,
  ...
) {
  check_broom_dots(...)
  x <- open_object(x)
  estimates <- x$estimates
  level <- check_level(conf.level, "conf.level")
  estimates[c("conf.low", "conf.high")] <- as.data.frame(unname(confint(x, level = level)))
  estimates <- exponentiate_columns(estimates, x$scale, exponentiate)
  estimates[check_flag(conf.int, "conf.int") | !startsWith(names(estimates), "conf.")]
}

#' @rdname strata_bounds
#' @export
confint.manystrata_bounds <- function(object, parm = NULL, level = object$level, ...) {
  check_no_dots(...)
  open_object(object)
  level <- check_level(level)
  one <- function(basis) {
    if (is.null(basis)) c(NA_real_, NA_real_) else rs_bounds_interval(basis, level)
  }
  interval_matrix(t(vapply(object$basis, one, c(0, 0))), object$estimates$term, parm, level)
}

#' @rdname strata_bounds
#' @export
glance.manystrata_bounds <- function(x, ...) {
  check_broom_dots(...)
  x <- open_object(x)
  new_frame(c(overlap_totals(x), unclass(x)[c("method", "estimand", "scale")]))
}

#' @export
nobs.manystrata_bounds <- function(object, ...) nobs.manystrata_fit(object, ...)
