#' How strong a hidden confounder would have to be
#'
#' A confounder that was not measured is described by two shares. One is the share that it explains
#' of the outcome's variation, after the treatment and the measured confounders. The other is the
#' like for the treatment, or strictly for the weights. Together they bound its bias, whatever form
#' it takes. The *robustness* is the share of both that would move the estimate to 0.
#'
#' A `benchmark` gives those shares a meaning. The fit is made again without a measured confounder,
#' to see how strong that one is. Its bound is at least the distance that the estimate then moves. A
#' confounder from after the bar is first moved to `adjust`, so that both fits compare the same
#' people.
#'
#' Every term that is made from the benchmark's column, such as its square, goes with it. A column
#' of your own that repeats it stays, and makes it look weak.
#'
#' @section Limits:
#' **A benchmark is a yardstick, and no proof.** The widened interval is no confidence interval.
#' Even for a hidden confounder just like the benchmark, it fell short in simulations where the
#' benchmark went with another confounder, where strata were sparse, and where both acted only in
#' people who were rarely treated. The weights of such people are capped, so there even the true
#' shares may give too small a bound. See `vignette("coverage", "manystrata")`.
#'
#' The fit must be a difference between two arms from [strata_ate()], with one time, and no
#' subgroups, sampling weights or `population`. For a ratio, see [strata_evalue()].
#'
#' @param fit A fit from [strata_ate()].
#' @param benchmark A one-sided formula, such as `~ age + smoking`: confounders of the fit, each
#'   taken in turn. `~ .` is all of them. A category may have up to 50 levels.
#' @param strength Two numbers from 0 to 1: the shares of the outcome and of the treatment that you
#'   suppose. One number serves for both, and a matrix of two columns gives several cases.
#' @param data The fit's own data. By default, it is sought under the name that it has in the fit's
#'   call.
#' @param x A result of `strata_hidden()`.
#' @param ... `tidy()` and `glance()` pass over arguments that are meant for other models. Otherwise
#'   unused.
#' @return An object of class `manystrata_hidden`. `glance()` has the `robustness`, and
#'   `robustness.conf`, at which the interval would hold 0. `tidy()` has a row for each benchmark
#'   and strength: its shares of the `outcome` and the `treatment`, the `bound` on its bias, the
#'   `estimate` moved towards 0 by that, and the widened `conf.low` and `conf.high`. `plot()` draws
#'   the contours of the bound.
#' @references Cinelli and Hazlett (2020). Making sense of sensitivity. *Journal of the Royal
#'   Statistical Society B* 82, 39-67.
#'
#'   Chernozhukov, Cinelli, Newey, Sharma and Syrgkanis (2022). Long story short: omitted variable
#'   bias in causal machine learning. NBER working paper 30302.
#' @examplesIf rlang::is_installed("MASS")
#' fit <- strata_ate(bwt ~ smoke | race, MASS::birthwt, adjust = ~ age + lwt + ht + ui)
#' strata_hidden(fit, benchmark = ~ race + lwt + ui, strength = c(0.04, 0.03))
#' @export
strata_hidden <- function(fit, benchmark = NULL, strength = NULL, data = NULL) {
  fit <- if (inherits(fit, "manystrata_fit")) overall_fit(open_object(fit)) else fit
  given <- read_strengths(strength)
  read <- question_source(fit, data, parent.frame(), "strata_hidden")
  asked <- !is.null(tryCatch(benchmark, error = identity))
  names <- if (asked) names(question_terms(benchmark, "benchmark", fit$about))
  pairs <- lapply(names, benchmark_sources, read$source)
  found <- core(rs_hidden, read$source, pairs, read$options, source = read$source)
  strengths <- Map(c, found$strengths, given)
  bounds <- rs_hidden_bounds(fit$estimates, found$scale, strengths)
  terms <- c(show_text(names, 1000L), sprintf("strength %d", seq_along(given$shift)))
  cases <- c(
    list(term = terms, measured = seq_along(terms) <= length(names)),
    strengths[1:2],
    bounds$rows
  )
  new_question(
    fit,
    list(spread = found$scale, robustness = bounds$robustness, cases = new_frame(cases)),
    "manystrata_hidden"
  )
}

read_strengths <- function(strength) {
  shaped <- if (is.matrix(strength)) ncol(strength) == 2L else length(strength) <= 2L
  if (!shaped) {
    refuse("{.arg strength} must be one or two numbers, or a matrix of two columns.", "argument")
  }
  names <- if (is.matrix(strength)) colnames(strength) else names(strength)
  if (!is.null(names) && !setequal(names, c("outcome", "treatment"))) {
    refuse("The names in {.arg strength} must be `outcome` and `treatment`.", "argument")
  }
  if (identical(names, c("treatment", "outcome"))) {
    strength <- matrix(strength, ncol = 2L)[, 2:1]
  }
  shares <- if (!is.null(strength)) check_number(c(strength), "strength", 0, 1, several = TRUE)
  shares <- matrix(as.double(shares), ceiling(length(shares) / 2), 2L)
  list(outcome = shares[, 1L], treatment = shares[, 2L], shift = numeric(nrow(shares)))
}

most_benchmark_levels <- 50L

# The `short` source, without the confounder `name`, and the `long` one unless that is the fit's
# own.
benchmark_sources <- function(name, source) {
  column <- c(source$adjust, source$confounders)[[name]] %||%
    refuse_stranger(name, "benchmark", source$about)
  terms <- c(source$terms$adjust, source$terms$confounders)
  made_of <- function(term) if (is_codes_call(term)) term_name(term) else all.vars(term)
  # Its square or its bands would stand in for it.
  shares <- vapply(terms, function(term) any(made_of(term) %in% made_of(terms[[name]])), NA)
  kin <- union(name, names(terms)[shares])
  moved <- source$confounders[names(source$confounders) %in% kin]
  levels <- max(vapply(c(moved, list(column)), function(own) length(own$labels), 0L))
  if (levels > most_benchmark_levels) {
    refuse(
      "The benchmark {show_names(name)} has {show_count(levels)} levels, and the limit is
       {most_benchmark_levels}.",
      i = "No model could stand in for strata of so many, so its strength cannot be measured.",
      kind = "limit"
    )
  }
  without <- function(columns) columns[!names(columns) %in% kin]
  apart <- revise_source(source, confounders = without(source$confounders))
  list(
    short = revise_source(apart, adjust = without(source$adjust)),
    long = if (length(moved) > 0L) revise_source(apart, adjust = c(source$adjust, moved))
  )
}

#' @rdname strata_hidden
#' @export
tidy.manystrata_hidden <- function(x, ...) {
  check_question_dots(...)
  rows <- open_object(x)$cases
  rows[names(rows) != "measured"]
}

#' @rdname strata_hidden
#' @export
glance.manystrata_hidden <- function(x, ...) {
  check_question_dots(...)
  x <- open_object(x)
  figures <- list(robustness = x$robustness[[1L]], robustness.conf = x$robustness[[2L]])
  new_frame(c(unclass(x$effect)["estimate"], figures, unclass(x)[c("nobs", "estimand")]))
}
