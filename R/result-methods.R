#' Methods for a fit
#'
#' As with [glm()], a ratio is on the log scale in `coef()`, `vcov()`, `confint()` and
#' `tidy()`, unless `exponentiate = TRUE`. `print()`, `summary()` and `plot()` show the ratio
#' itself. There is one term for each subgroup of `by`, and for each arm but the reference.
#'
#' @section Subgroups in turn:
#' With `by = list(sex, race)`, the result holds the overall fit and one for each column, as the
#' list `fits`. A column may be in `adjust` too. `tidy()` has all their rows, with a column `by`,
#' and `glance()` each test of interaction. `plot()` is a forest plot with those tests, and each
#' arm's events. `vcov()` is `NA` between two of the fits. Anything else that takes the result uses
#' the overall fit.
#'
#' @section Imputations:
#' Given a `mids` of the mice package as `data`, each imputation is fitted, and the fits are pooled
#' by Rubin's rules: the effects, arms, curves, covariances and tests. Each subgroup keeps its own
#' degrees of freedom. Counts and balance are averaged, and a warning of any imputation is one of
#' the whole. An instrument's two effects are pooled before they are divided. There is no bootstrap,
#' and no bounds. Put the outcome and the treatment in the model that imputes, and for a time to an
#' event the status and `mice::nelsonaalen()`.
#'
#' @param x,object A fit from [strata_ate()], [strata_hazard()], [strata_rate()], [strata_odds()],
#'   [strata_sustained()], [strata_instrument()], [strata_crossfit()], [strata_fused()] or
#'   [strata_second_order()].
#' @param parm A character or numeric vector: the terms wanted. The default is all.
#' @param level,conf.level A number between 0 and 1. The default is the fit's own level.
#' @param conf.int A logical: whether to include the interval.
#' @param exponentiate A logical: whether to give a ratio and its interval in place of their
#'   logarithms. The standard error stays on the log scale.
#' @param what A string: a row for each of the `"effects"`, or for each of the `"arms"`. A fit from
#'   [strata_sustained()] has further tables.
#' @param formula. A formula in which `.` stands for the old outcome, treatment or
#'   confounders, as in `. ~ . | . - ftv`.
#' @param evaluate A logical: whether to refit, or else return the call.
#' @param digits A whole number: the significant digits to show.
#' @param ... For `update()`, arguments to change. `tidy()` and `glance()` pass over arguments
#'   that are meant for other models. Otherwise unused.
#' @return
#' * `tidy()`: a data frame with `term`, `estimate`, `std.error`, `statistic`, `df`,
#'   `p.value`, `conf.low` and `conf.high`. With the bootstrap, the p-value is the normal
#'   one from the replicates' standard deviation.
#' * `tidy(what = "arms")`: the results table of a paper, with the reference first. Each `arm`
#'   has its people (`nobs`), `events` and `crude` mean, which count everyone, and its adjusted
#'   mean (`estimate`) with `std.error`, `conf.low` and `conf.high`. Under the default method, that
#'   mean is of the strata compared. Its interval is too narrow where the arm has few events.
#'   With `by`, a first column `term` names the subgroup.
#' * `glance()`: one row with `nobs`, `n.treated`, `n.strata`, `n.strata.one.arm`,
#'   `nobs.one.arm`, `n.dropped` (rows with a missing value), `df.residual`, `method`,
#'   `estimand` and `scale`. With `adjust`, the default `method` is called `"doubly robust"`.
#'   With `by` it adds `statistic.by` and `p.value.by`, Welch's test
#'   of equal effects. That test allows for clusters that span subgroups. With more than two
#'   arms it adds `statistic` and `p.value`, the F test that no arm differs. With both there are
#'   several tests of each kind: `summary()` shows them, and `glance()` has `NA`.
#' * `vcov()`: the covariance of every term, across arms, subgroups and times. So
#'   `marginaleffects::hypotheses()` can give a trend, an interaction or the effect between two
#'   times. Across times, the correlations are those of the default method's analytic interval. They
#'   are `NA` past 100 terms in a subgroup, or 2,000 in all.
#' * `nobs()`: the people in the data, including those in one-arm strata.
#' * `df.residual()`: the degrees of freedom of the interval, which `mice::pool()` asks for. It is
#'   the least of any subgroup, and `Inf` where no t distribution is used.
#' * `update()`: a new fit. A fit keeps no data, so its call is first read again where `update()`
#'   is called. If that gives other data or options than the fit's own, as when a loop has moved
#'   on, it is an error. To use other data on purpose, give `data`. In `adjust = ~ . + bmi`, the dot
#'   is the fit's own terms, and only if it has none is it every other column. A dot in the first
#'   fit stays the columns that it took in, less any that get another use, and with those that `by`
#'   gives up. A minus sign in `formula.` acts after the bar, and one in `adjust` there: a column
#'   that is still adjusted for gets a warning. The data is known by a fingerprint, which ignores
#'   the order of rows and the names of a confounder's levels. A fit with no model to more than
#'   some ten thousand rows is known by its counts and estimates. A fit to a database, and one that
#'   an earlier release saved with a model or a time to an event, are known by their counts and
#'   means, and miss a change that keeps all of those.
#' * `summary()`: a list whose `estimates` are those of `tidy()`, whose `arms` are the
#'   crude and standardised means, and whose `methods` are the estimate by each method.
#' * `plot()`: a ggplot of the methods and bounds side by side, or of the subgroups.
#' @examplesIf requireNamespace("MASS", quietly = TRUE)
#' fit <- strata_ate(low ~ smoke | race + ht + ui, MASS::birthwt, scale = "ratio")
#' summary(fit)
#' tidy(fit, exponentiate = TRUE)
#' confint(fit, level = 0.9)
#' glance(update(fit, . ~ . | . + ftv))
#' @name manystrata-fit
NULL

#' @rdname manystrata-fit
#' @export
coef.manystrata_fit <- function(object, ...) {
  check_no_dots(..., allowed = "complete")
  estimates <- open_object(object)$estimates
  stats::setNames(estimates$estimate, estimates$term)
}

#' @rdname manystrata-fit
#' @export
vcov.manystrata_fit <- function(object, ...) {
  check_no_dots(..., allowed = "complete")
  fit <- open_object(object)
  rows <- fit$estimates
  if (!is.null(fit$covariance)) {
    return(`dimnames<-`(fit$covariance, list(rows$term, rows$term)))
  }
  covariance <- matrix(0, nrow(rows), nrow(rows))
  if (has_times(fit$about)) {
    # A fit of an earlier release, or with very many times, has none.
    across <- fit$time_correlations %||% (NA_real_ * covariance)
    covariance[] <- rs_covariances(rows$std.error, across, nrow(rows))
    covariance[outer(rows$at, rows$at, `==`)] <- 0
  }
  # A fit keeps a square of correlations for each run of rows: a time's, or else a subgroup's.
  correlations <- fit$correlations %||% fit$arm_correlations %||% rep(1, nrow(rows))
  size <- length(correlations) / nrow(rows)
  column <- rep(seq_len(nrow(rows)), each = size)
  row <- (column - 1L) %/% size * size + seq_len(size)
  covariance[cbind(row, column)] <- rs_covariances(rows$std.error, correlations, size)
  dimnames(covariance) <- list(rows$term, rows$term)
  covariance
}

#' @rdname manystrata-fit
#' @export
confint.manystrata_fit <- function(object, parm = NULL, level = object$level, ...) {
  check_no_dots(...)
  if (open_object(object)$interval == "none") {
    refuse(
      "This fit has no interval.",
      i = "Refit with another {.arg interval}.",
      kind = "unsupported"
    )
  }
  level <- check_level(level)
  one <- function(estimate, se, df, replicates) {
    replicates <- if (length(replicates) > 1L) replicates else numeric()
    rs_interval(list(estimate = estimate, se = se, df = df, replicates = replicates), level)
  }
  rows <- object$estimates
  ends <- if (is.null(object$stages)) {
    mapply(one, rows$estimate, rows$std.error, rows$df, object$replicates)
  } else {
    cbind(unlist(rs_fieller(object$stages, level, numeric())$ratio[c("conf.low", "conf.high")]))
  }
  interval_matrix(t(ends), rows$term, parm, level)
}

interval_matrix <- function(ends, terms, parm, level) {
  tails <- format(100 * c(1 - level, 1 + level) / 2, trim = TRUE, scientific = FALSE, digits = 3L)
  dimnames(ends) <- list(terms, paste(tails, "%"))
  if (!all(parm %in% if (is.numeric(parm)) seq_along(terms) else terms)) {
    refuse(
      "{.arg parm} is {show_argument(parm)}, but the terms are {show_values(terms)}.",
      "argument"
    )
  }
  ends[parm %||% TRUE, , drop = FALSE]
}

#' @rdname manystrata-fit
#' @export
nobs.manystrata_fit <- function(object, ...) {
  check_no_dots(..., allowed = "use.fallback")
  overlap_totals(open_object(object))$nobs
}

#' @rdname manystrata-fit
#' @importFrom stats df.residual
#' @export
df.residual.manystrata_fit <- function(object, ...) {
  check_no_dots(...)
  df <- open_object(object)$estimates$df
  min(df[!is.na(df)], Inf)
}

#' @rdname manystrata-fit
#' @export
tidy.manystrata_fit <- function(
  x,
  conf.int = TRUE, # nolint: object_name_linter.
  conf.level = x$level, # nolint: object_name_linter.
  exponentiate = FALSE,
  what = c("effects", "arms"),
  ...
) {
  check_broom_dots(...)
  x <- open_object(x)
  level <- check_level(conf.level, "conf.level")
  ends <- c("conf.low", "conf.high")
  usual <- c("effects", "arms")
  what <- check_choice(
    if (identical(what, usual)) usual[[1L]] else what,
    "what",
    c(usual, kind_of(x)$tables)
  )
  if (what == "arms") {
    rows <- tidy_arms(x, level, exponentiate)
  } else if (what != "effects") {
    check_not_exponentiated(exponentiate)
    rows <- x[[what]]
    if (level != x$level) {
      refuse_unused("conf.level", "what = \"effects\" or \"arms\"")
    }
  } else {
    rows <- x$estimates
    if (level != x$level) {
      rows[ends] <- as.data.frame(unname(confint(x, level = level)))
    }
    rows <- exponentiate_columns(rows, x$scale, exponentiate)
  }
  if (check_flag(conf.int, "conf.int")) rows else rows[setdiff(names(rows), ends)]
}

exponentiate_columns <- function(rows, scale, exponentiate) {
  if (scale == "difference") {
    check_not_exponentiated(exponentiate)
  } else if (check_flag(exponentiate, "exponentiate")) {
    logs <- intersect(
      c("estimate", "crude", "lower", "upper", "conf.low", "conf.high"),
      names(rows)
    )
    rows[logs] <- exp(rows[logs])
  }
  rows
}

#' @rdname manystrata-fit
#' @export
glance.manystrata_fit <- function(x, ...) {
  check_broom_dots(...)
  x <- open_object(x)
  df <- x$estimates$df
  # With subgroups and many arms there are several tests of each kind, which do not fit one row.
  test <- function(test, suffix) {
    one <- function(value) if (length(value) == 1L) value else NA_real_
    names <- paste0(c("statistic", "p.value"), suffix)
    stats::setNames(list(one(test$statistic), one(test$p)), names)
  }
  new_frame(c(
    utils::modifyList(overlap_totals(x), as.list(kind_of(x)$totals)),
    list(df.residual = if (all(is.na(df))) NA_real_ else min(df, na.rm = TRUE)),
    list(method = method_name(x)),
    unclass(x)[c("estimand", "scale")],
    if (has_subgroups(x$about)) test(x$heterogeneity, ".by"),
    if (has_many_arms(x$about)) test(x$joint, "")
  ))
}
