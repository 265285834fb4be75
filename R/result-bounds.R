# Builds bounds from the core's result, and gives their numbers.

new_bounds <- function(result, source, options, call) {
  shared <- shared_fields(result, source, call, "strata_bounds")
  part <- function(name) lapply(result$groups, `[[`, name)
  end <- function(name, at) vapply(part(name), function(ends) ends[at] %||% NA_real_, 0)
  fields <- list(
    estimates = new_frame(list(
      term = term_labels(source$about),
      lower = end("ends", 1L),
      upper = end("ends", 2L),
      conf.low = end("interval", 1L),
      conf.high = end("interval", 2L)
    )),
    basis = part("basis"),
    cautions = collect_cautions(part("cautions"), part("failure"))
  )
  settings <- options[c("method", "range", "level")]
  raise_cautions(new_object(c(shared, settings, fields), "manystrata_bounds"))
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
  check_not_exponentiated(exponentiate)
  estimates <- open_object(x)$estimates
  level <- check_level(conf.level, "conf.level")
  estimates[c("conf.low", "conf.high")] <- as.data.frame(unname(confint(x, level = level)))
  if (check_flag(conf.int, "conf.int")) estimates else estimates[c("term", "lower", "upper")]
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
  new_frame(c(overlap_totals(open_object(x)), list(method = x$method)))
}

#' @export
nobs.manystrata_bounds <- function(object, ...) nobs.manystrata_fit(object, ...)
