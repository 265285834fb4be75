# The mean of a number, or the risk of a 0/1 outcome. These parts serve every kind that lacks its
# own.

read_mean_outcome <- function(read, shown) {
  if (is.null(shown$events)) read_outcome(read, shown$outcome)
}

# `timed` says that the outcome counts events in a time.
finish_means <- function(source, values, read, timed = FALSE) {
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
    counts = counts,
    outcome = outcome,
    extent = extent
  )
}

refuse_horizon <- function(source, at, measure, censoring_model) {
  given <- c(
    at = !is.null(at),
    measure = !identical(measure, c("risk", "rmst")),
    censoring = !is.null(source$arguments$columns$censoring),
    censoring_model = !is.null(censoring_model)
  )
  for (name in names(which(given))) {
    refuse_unused(name, "an outcome such as Surv(time, status)")
  }
  source
}

mean_measure <- function(x) {
  binary <- is_binary(x$about$extent)
  if (x$estimand %in% c("covariance", "variance")) {
    return(c(covariance = "Covariance", variance = "Variance")[[x$estimand]])
  }
  switch(
    x$scale,
    difference = if (binary) "Risk difference" else "Mean difference",
    ratio = if (binary) "Risk ratio" else "Ratio of means",
    odds = "Odds ratio"
  )
}

mean_kind <- list(
  # Whether it is the kind of a study, and of the `roles` that its data gave.
  describes = function(about, estimator) TRUE,
  reads = function(roles) TRUE,
  # Its column in the table of what each method supports.
  feature = NULL,

  # Reading. The expressions that an outcome's term is read as, if they are not the term itself.
  parts = function(outcome, env) NULL,
  # What gather_values() found, made into plain columns. `numbers` has a word for each that is
  # numeric.
  gather = function(values) values,
  numbers = NULL,
  # Of the rows to `keep`, those that it can use.
  keep = function(read, keep, shown) keep,
  # The outcome's `values` and `extent`, and then the whole source, checked.
  outcome = read_mean_outcome,
  finish = finish_means,
  # The source with `at`, `measure` and `censoring_model`, a check of the other options, and those
  # options with what the core needs besides.
  horizon = refuse_horizon,
  check = function(options, about, range) NULL,
  options = function(options, about) options,

  # Results.
  fit = function(source, options, call, work) {
    result <- core(
      if (is_adjusted(source$about)) rs_adjusted else rs_ate,
      source,
      options,
      work = work
    )
    new_fit(with_giveaways(result), source, options, call, "strata_ate")
  },
  bound = function(source, options, call) {
    new_bounds(core(rs_bounds, source, options, work = source_work(source)), source, options, call)
  },
  # Whether a fit keeps the means that a diagnosis needs, and whether its ratio has an E-value.
  diagnosable = TRUE,
  has_evalue = function(fit) fit$scale == "ratio" && is_binary(fit$about$extent),
  # The method whose matching weights give a fit's estimate, if any do.
  weighting = function(fit) if (fit$estimator == "strata_ate") fit$method,

  # Wording. What is estimated, what follows the outcome's name, and what an arm's figure is called.
  measure = mean_measure,
  horizon_words = function(about) NULL,
  figure = function(about) if (identical(mean_support(about), c(0, 1))) "risk" else "mean",
  # A fit's print around its `estimates`, and the lines that prints add on the outcome.
  lines = function(fit, estimates, show) effect_lines(fit, estimates, show),
  outcome_lines = function(x) NULL,
  reading_line = function(about) NULL,
  # What is wrong and what to do, for a caution or a failure that is its own.
  caution = function(kind, value, x) NULL,
  failure = function(kind, value, about) NULL,

  # Tables. Those that are printed, and what a subgroup's row says of its people.
  table = function(x, columns) result_table(x, columns),
  people_columns = function(x) people_columns(x),
  arm_lines = function(fit, digits) arm_lines(fit, digits),
  # What `tidy(what = "arms")` and `glance()` add, the arms' intervals from `wald()`, and `vcov()`.
  arm_columns = NULL,
  totals = function(fit) NULL,
  arm_intervals = function(arms, wald, about) {
    within_support(wald(arms$estimate, arms$std.error), mean_support(about) %||% c(-Inf, Inf))
  },
  vcov = function(fit) {
    covariances(fit$estimates$std.error, fit$correlations, fit$arm_correlations, fit$about)
  },

  # The plot, and its name for the row of a fit that has only one.
  plot = function(fit) plot_forest(fit),
  row_name = function(x) method_name(x)
)
