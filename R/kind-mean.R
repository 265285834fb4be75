# The mean of a number, or the risk of a 0/1 outcome, and the default methods that read and fit it.

mean_kind <- function(x) {
  about <- x$about
  binary <- !is.null(about$extent) && is_binary(about$extent)
  new_kind(
    "mean",
    problem = if (is_standardised(about) && is_adjusted(about)) "observed" else "means",
    measures = if (binary) risk_measures else kind_fields$measures,
    figure = if (binary) "risk" else "mean",
    crude = TRUE,
    ends = if (binary) c(0, 1) else c(-Inf, Inf),
    diagnosable = TRUE,
    evalue = if (binary) "ratio",
    matching = if (identical(x[["estimator"]], "strata_ate")) x$method
  )
}

risk_measures <- c(difference = "Risk difference", ratio = "Risk ratio", odds = "Odds ratio")

#' @export
gather_roles.default <- function(kind, values) values

#' @export
usable_rows.default <- function(kind, read, keep, shown) keep

#' @export
finish_source.default <- function(kind, source, values, read) {
  # With a time, the outcome counts the events in it.
  timed <- !is.null(read$numbers[["time"]])
  shown <- values$shown
  if (!is.null(shown$events)) {
    warn_totals(read$numbers, shown)
    return(split_events(source, read$numbers$events, read$numbers$non_events))
  }
  warn_outcome(source$extent, shown$outcome, !is.null(shown$counts))
  warn_shares(rlang::quo_get_expr(values$terms$outcome), source$extent, shown)
  if (!is.null(read$roles$outcome) && source$extent$most > 1) {
    check_coded_causes(read$roles$outcome, shown$outcome, timed)
  }
  warn_lost_survivors(source, values, "outcome", values$roles$outcome, timed)
  source
}

# Repeats the rows of a source: first for their events, and then for their non-events.
split_events <- function(source, events, non_events) {
  n <- check_rows(2 * source$n)
  twice <- function(values) {
    kept <- attributes(values)
    values <- rep(as.vector(unclass(values)), 2L)
    attributes(values) <- kept[setdiff(names(kept), c("names", "dim", "dimnames", "tsp"))]
    values
  }
  repeated <- function(column) {
    own <- intersect(c("values", "numbers", "sets"), names(column))
    if (!is.null(column)) replace(column, own, lapply(column[own], twice))
  }
  counts <- as.double(c(events, non_events)) * as.double(source$counts %||% 1)
  keep <- rep_len(source$keep %||% TRUE, n) & counts > 0
  outcome <- rep(1:0, each = source$n)
  extent <- scan_numbers(outcome, list(n = n, keep = keep))
  revise_source(
    describe_source(source, extent = extent[c("least", "most", "whole")]),
    n = n,
    keep = keep,
    confounders = lapply(source$confounders, repeated),
    adjust = if (!is.null(source$adjust)) lapply(source$adjust, repeated),
    treatment = repeated(source$treatment),
    cluster = repeated(source$cluster),
    by = repeated(source$by),
    weights = if (!is.null(source$weights)) twice(source$weights),
    responses = if (!is.null(source$responses)) lapply(source$responses, twice),
    counts = counts,
    outcome = outcome,
    extent = extent
  )
}

#' @export
with_horizon.default <- function(kind, source, options, frame) {
  given <- c(
    at = !is.null(frame$at),
    measure = !identical(frame$measure, c("risk", "rmst")),
    censoring = !is.null(source$arguments$columns$censoring),
    # Only strata_ate() has a use for it then.
    censoring_model = !is.null(frame$censoring_model) &&
      !options$method %in% methods_of("strata_ate")
  )
  for (name in names(given)[given]) {
    refuse_unused(name, "an outcome such as Surv(time, status)")
  }
  if (!is.null(frame$censoring_model) && check_flag(frame$censoring_model, "censoring_model")) {
    check_support(options$method, "data", "unseen")
    if (is.null(source$about$unseen)) {
      refuse(
        "A model of missing outcomes needs each person's row, which a database or a table has
         summed away.",
        i = "Give a formula and a data frame. For a database, use {.code dplyr::collect()}.",
        kind = "unsupported"
      )
    }
  }
  source
}

#' @export
fit_kind.default <- function(kind, source, options, call, work) {
  result <- if (is_doubly_robust(source$about)) {
    solve_problem(source, options)
  } else {
    core(rs_ate, source, options, work = work)
  }
  new_fit(result, source, options, call, "strata_ate")
}

#' @export
bound_kind.default <- function(kind, source, options, call) {
  new_bounds(core(rs_bounds, source, options, work = source_work(source)), source, options, call)
}
