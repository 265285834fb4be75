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
#' @param ... Unused.
#' @return An object of class `manystrata_bounds`. `tidy()` gives a data frame of `term`,
#'   `lower`, `upper`, `conf.low` and `conf.high`; `confint()` gives the last two, and
#'   `glance()` the counts of people and strata.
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
  by = NULL
) {
  method <- check_choice(method, "method", methods_of("strata_bounds"))
  level <- check_level(level)
  arguments <- data_arguments(
    reference,
    missing,
    counts = rlang::enquo(counts),
    weights = rlang::enquo(weights),
    cluster = rlang::enquo(cluster),
    by = rlang::enquo(by)
  )
  source <- read_source(formula, data, arguments, method)
  options <- list(method = method, range = check_range(range, source$about), level = level)
  result <- core(rs_bounds, source, options, cells = source_cells(source))
  shared <- shared_fields(result, source, match.call(), "strata_bounds")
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
  raise_cautions(new_object(c(shared, options, fields), "manystrata_bounds"))
}

check_range <- function(range, about) {
  if (is.null(range) && is_binary(about$extent)) {
    return(c(0, 1))
  }
  if (is.null(range)) {
    refuse(
      c(
        "The outcome {show_names(about$outcome)} is not 0/1, so the bounds need {.arg range}.",
        i = "Give the lowest and highest value that is possible. The data runs from
             {show_values(about$extent$least)} to {show_values(about$extent$most)}."
      ),
      "range"
    )
  }
  if (
    !is.numeric(range) ||
      length(range) != 2L ||
      !isTRUE(all(abs(range) <= 1e100) && diff(range) > 0)
  ) {
    refuse("{.arg range} must be two finite, rising numbers, not {show_argument(range)}.", "range")
  }
  check_within(about, range, "With this `range`")
  as.double(range)
}

#' @rdname strata_bounds
#' @export
print.manystrata_bounds <- function(x, digits = 3, ...) {
  rows <- open_object(x)$estimates
  show <- number_shower(max(0, abs(unlist(rows[-1L])), na.rm = TRUE), check_digits(digits))
  columns <- list(
    show_span(rows$lower, rows$upper, show),
    show_span(rows$conf.low, rows$conf.high, show)
  )
  names(columns) <- c("Bounds", paste(show_level(x$level), "CI"))
  measure <- if (is_binary(x$about$extent)) "risk" else "mean"
  writeLines(c(
    heading_lines(
      x$about,
      paste0("Bounds on the ATE as a ", measure, " difference, ", x$method, " method")
    ),
    "",
    if (is.null(x$about$by)) {
      paste0("  ", names(columns), ": ", columns)
    } else {
      subgroup_table(x, columns)
    },
    "",
    people_lines(x, "Bounded"),
    wrap("Assumes no unmeasured confounding, and an outcome between ", show_values(x$range), "."),
    caution_lines(x)
  ))
  invisible(x)
}

#' @rdname strata_bounds
#' @export
tidy.manystrata_bounds <- function(
  x,
  conf.level = x$level, # nolint: object_name_linter.
  ...
) {
  check_no_dots(...)
  estimates <- open_object(x)$estimates
  level <- check_level(conf.level, "conf.level")
  estimates[c("conf.low", "conf.high")] <- as.data.frame(unname(confint(x, level = level)))
  estimates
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
  check_no_dots(...)
  new_frame(c(overlap_totals(open_object(x)), list(method = x$method)))
}

#' @export
nobs.manystrata_bounds <- function(object, ...) nobs.manystrata_fit(object, ...)
