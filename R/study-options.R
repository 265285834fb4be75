# The options of each front function, checked, in the form that the core reads.
# `given` holds the names of the arguments that the caller wrote.

ate_options <- function(method, estimand, scale, interval, level, replicates, given) {
  # A wrapper may pass on the default of a release that had fewer methods.
  if (length(method) > 2L && identical(method, methods_of("strata_ate")[seq_along(method)])) {
    method <- method[[1L]]
  }
  method <- check_choice(method, "method", methods_of("strata_ate"))
  interval <- check_choice(interval, "interval", all_intervals)
  check_support(method, "interval", interval)
  c(
    list(
      method = method,
      estimand = check_choice(estimand, "estimand", support[[method]]$estimand),
      scale = check_choice(scale, "scale", support[[method]]$scale)
    ),
    interval_options(interval, level, replicates, given)
  )
}

# For a kind's own front function, which checks first the `scale` and `estimand` that it offers.
problem_options <- function(
  kind = NULL,
  scale = "difference",
  level = 0.95,
  estimand = "ATE",
  interval = "analytic"
) {
  options <- list(kind = kind, method = "homogeneous", estimand = estimand, scale = scale)
  c(options, interval_options(interval, level, 2, NULL))
}

# The checks that need the data.
check_ate <- function(options, about) {
  check_survey_interval(options$interval, about)
  if (is_doubly_robust(about) && options$interval %in% c("bootstrap", "influence")) {
    refuse(
      "{.code interval = \"{options$interval}\"} would miss the noise in the models of
       {.arg {if (is_adjusted(about)) 'adjust' else 'censoring_model'}}.",
      i = "Use {.code interval = \"analytic\"}, which counts it.",
      kind = "unsupported"
    )
  }
  plain <- options$estimand == "ATE" && options$scale == "difference"
  if (options$interval == "influence" && !(plain && is.null(c(about$weights, about$cluster)))) {
    refuse(
      "{.code interval = \"influence\"} is for the ATE as a difference, without {.arg weights}
       or {.arg cluster}.",
      i = "Use {.code interval = \"analytic\"}.",
      kind = "unsupported"
    )
  }
  check_many_arms(options, about)
  if (options$scale == "odds") {
    check_within(about, c(0, 1), "For an odds ratio")
  }
  check_subgroup_limit(about)
  if (options$estimand == "ATO" && options$method != "homogeneous") {
    notify("The ATO is the same for every {.arg method}.", "method")
  }
}

check_subgroup_limit <- function(about) {
  if (is_clustered(about) && length(about$subgroups) > 1000L) {
    refuse(
      "{.arg by} gives {show_count(length(about$subgroups))} subgroups, and the limit with
       {.arg cluster} or a survey is 1,000.",
      "limit"
    )
  }
}

check_many_arms <- function(options, about) {
  if (has_many_arms(about) && options$estimand != "ATE") {
    refuse(
      "The {options$estimand} needs one treated and one control arm, but
       {show_names(about$treatment)} has {length(about$arms)} arms.",
      i = "Use {.code estimand = \"ATE\"}, or keep two arms with {.arg subset}.",
      kind = "unsupported"
    )
  }
}

bounds_options <- function(method, level, estimand, scale, within) {
  method <- check_choice(method, "method", methods_of("strata_bounds"))
  list(
    method = method,
    level = check_level(level),
    estimand = check_choice(estimand, "estimand", support[[method]]$estimand),
    scale = check_choice(scale, "scale", support[[method]]$scale),
    within = if (!is.null(within)) check_ends(within, "within")
  )
}

# The checks that need the data. Gives the options with the outcome's `range`.
check_bounds <- function(options, range, about) {
  check_many_arms(options, about)
  within <- options$within
  range <- check_range(range, within, about)
  if (any(within < range[[1L]] | within > range[[2L]])) {
    refuse(
      "{.arg within} is {show_values(within)}, but the outcome lies between {show_values(range)}.",
      "range"
    )
  }
  means <- within %||% range
  if (
    options$scale != "difference" && (means[[1L]] < 0 || options$scale == "odds" && means[[2L]] > 1)
  ) {
    refuse(
      "The means may lie anywhere between {show_values(means)}. A ratio needs them to be at
       least 0, and odds need them to be at most 1 too.",
      i = "Use {.code scale = \"difference\"}.",
      kind = "range"
    )
  }
  options$range <- range
  options
}

check_ends <- function(ends, name) {
  if (
    !is.numeric(ends) || length(ends) != 2L || !isTRUE(all(abs(ends) <= 1e100) && diff(ends) > 0)
  ) {
    refuse("{.arg {name}} must be two finite, rising numbers, not {show_argument(ends)}.", "range")
  }
  as.double(ends)
}

check_range <- function(range, within, about) {
  if (is.null(range) && !is.null(mean_support(about))) {
    return(mean_support(about))
  }
  if (is.null(range) && !is.null(within)) {
    return(base::range(within, about$extent$least, about$extent$most))
  }
  if (is.null(range)) {
    refuse(
      "The outcome {show_names(about$outcome)} is not 0/1, so the bounds need {.arg range}.",
      i = "Give the lowest and highest value that is possible. The data runs from
           {show_values(about$extent$least)} to {show_values(about$extent$most)}.",
      kind = "range"
    )
  }
  range <- check_ends(range, "range")
  check_within(about, range, "With this `range`")
  range
}

crossfit_options <- function(method, folds, trim, interval, level, replicates, given) {
  method <- check_choice(method, "method", methods_of("strata_crossfit"))
  if (identical(interval, all_intervals)) {
    interval <- support[[method]]$interval[[1L]]
  }
  check_support(method, "interval", check_choice(interval, "interval", all_intervals))
  options <- list(
    method = method,
    folds = check_number(folds, "folds", 1, limits$rows, whole = TRUE),
    trim = check_number(trim, "trim", 0, 0.5, open = TRUE)
  )
  if ("trim" %in% given && (folds == 1 || method == "regression")) {
    refuse_unused("trim", "\"dr\" or \"ipw\" with two folds or more")
  }
  c(options, interval_options(interval, level, replicates, given))
}

fused_options <- function(on, lambda, interval, level, replicates, given) {
  interval <- check_choice(interval, "interval", support$fused$interval)
  c(
    list(
      method = "fused",
      on = check_choice(on, "on", c("effects", "means")),
      lambda = if (!is.null(lambda)) check_number(lambda, "lambda", 0, .Machine$double.xmax)
    ),
    interval_options(interval, level, replicates, given)
  )
}

second_order_options <- function(estimand, nuisance, interval, level, replicates, given) {
  interval <- check_choice(interval, "interval", support$second_order$interval)
  estimand <- check_choice(estimand, "estimand", support$second_order$estimand)
  nuisances <- c("mean", "zero", "empirical")
  if (estimand == "ATE" && identical(nuisance, nuisances)) {
    nuisance <- "empirical"
  }
  c(
    list(
      method = "second_order",
      estimand = estimand,
      nuisance = check_choice(nuisance, "nuisance", nuisances)
    ),
    interval_options(interval, level, replicates, given)
  )
}

check_nuisance <- function(options, training) {
  if (options$nuisance == "zero" && options$estimand == "ATE") {
    refuse(
      "The ATE divides by the chance of treatment, so {.arg nuisance} cannot be \"zero\".",
      i = "Use \"empirical\".",
      kind = "unsupported"
    )
  }
  if (options$nuisance == "mean" && options$estimand == "ATE") {
    caution(
      "With {.code nuisance = \"mean\"} the second-order ATE stays biased however large the
       sample, unless the strata share one chance of treatment or one mean outcome.",
      i = "Use {.code nuisance = \"empirical\"}.",
      kind = "nuisance"
    )
  }
  if (!is.null(training) && options$nuisance != "empirical") {
    refuse_unused("training", "nuisance = \"empirical\"")
  }
}

check_epsilon <- function(epsilon, several = FALSE) {
  check_number(epsilon, "epsilon", 0, 1, open = TRUE, several = several)
  check_number(epsilon, "epsilon", 0, 0.5, several = several)
}

interval_options <- function(interval, level, replicates, given) {
  options <- list(
    interval = interval,
    level = check_level(level),
    replicates = check_number(replicates, "replicates", 2, limits$replicates, whole = TRUE)
  )
  if ("replicates" %in% given && interval != "bootstrap") {
    refuse_unused("replicates", "interval = \"bootstrap\"")
  }
  if ("level" %in% given && interval == "none") {
    refuse_unused("level", "an interval other than \"none\"")
  }
  options
}

check_within <- function(about, range, purpose) {
  ends <- c(about$extent$least, about$extent$most)
  outside <- ends[ends < range[[1L]] | ends > range[[2L]]]
  if (length(outside) > 0L) {
    refuse(
      "{purpose} the outcome {show_names(about$outcome)} must lie between
       {show_values(range)}, but it holds {show_values(outside[1L])}.",
      "range"
    )
  }
}

check_survey_interval <- function(interval, about) {
  if (is_survey_study(about) && interval %in% c("bootstrap", "influence")) {
    refuse(
      "{.code interval = \"{interval}\"} would ignore how the survey was drawn.",
      i = "Use {.code interval = \"analytic\"}. For a survey's bootstrap, give a design from
           {.code survey::as.svrepdesign(design, type = \"subbootstrap\")}.",
      kind = "unsupported"
    )
  }
}
