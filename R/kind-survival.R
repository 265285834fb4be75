# A time to an event: the risk by a given time, or the restricted mean.

survival_caution <- function(kind, value, x) {
  narrow <- ", so the interval may be too narrow."
  switch(
    kind,
    few_at_risk = c(
      paste0(
        if (has_censoring_groups(x$about$survival)) "A censoring group" else "An arm",
        " has only ",
        show_people(value),
        " still at risk",
        narrow
      ),
      "They stand for everyone who was censored. Use an earlier `at`, or larger groups."
    ),
    censoring_bias = c(
      paste0(
        "Censoring follows the confounders. Allowing for that moves the effect or an arm's ",
        kind_part(x, "figure")(x$about),
        " by ",
        format(value, digits = 2L),
        " standard errors, so use `censoring_model = TRUE`."
      ),
      modelled_call(x$call)
    ),
    unfollowed = c(
      paste0(
        show_share(value),
        " of an arm had next to no chance of being followed that long, so the model extrapolates."
      ),
      "It takes their hazards to stay in proportion to others'. An earlier `at` needs less of that."
    ),
    few_censored_events = c(
      paste0(
        "An arm has only about ",
        show_people(value),
        " with the event, or without it",
        narrow
      ),
      paste0(
        "It needs 10 of each. Use another `at`",
        if (!is_adjusted(x$about)) ", or `strata_bounds()`",
        "."
      )
    ),
    failed_replicates = c(
      paste0("There was no estimate in ", show_count(value, "bootstrap replicate"), "."),
      "The interval may be too narrow without them. Try another `at`, or coarser confounders."
    )
  )
}

survival_kind <- list(
  describes = function(about, estimator) !is.null(about$survival),
  reads = function(roles) !is.null(roles$status) || inherits(roles$outcome, "Surv"),
  feature = "Surv",
  parts = survival_terms,
  gather = gather_follow_up,
  numbers = c(duration = "time", status = "status"),
  outcome = function(read, shown) list(values = read$numbers$status, extent = read$scans$status),
  finish = finish_follow_up,
  horizon = read_horizon,
  check = check_horizon,
  options = survival_options,
  fit = survival_fit,
  bound = survival_bounds,
  has_evalue = function(fit) fit$scale == "ratio" && !is_mean_time(fit$about),
  measure = survival_measure,
  horizon_words = horizon_words,
  figure = function(about) if (is_mean_time(about)) "mean" else "risk",
  outcome_lines = follow_up_lines,
  reading_line = function(about) status_line(about$survival),
  caution = survival_caution,
  table = function(x, columns) {
    if (has_times(x$about)) times_table(x, columns) else result_table(x, columns)
  },
  arm_intervals = function(arms, wald, about) {
    most <- if (is_mean_time(about)) arms$at else 1
    within_support(wald(arms$estimate, arms$std.error), list(0, most))
  },
  vcov = times_vcov,
  plot = function(fit) if (has_times(fit$about)) plot_times(fit) else plot_forest(fit)
)
