# Builds a fit from the core's result.

# The fit of the problem that the source's kind asks for. `name` is that of the front function.
fit_problem <- function(source, options, call, name) {
  source <- with_sorted_confounders(source)
  new_fit(solve_problem(source, options), source, options, call, name)
}

# For a binding whose result has a `fit`. Plain strata take so many `passes` over the rows.
fit_in_core <- function(binding, source, options, passes) {
  work <- if (is_modelled(source$about)) Inf else passes * source_work(source)
  result <- core(binding, source, options, source = source, work = work)
  replace(result, "fit", list(with_giveaways(result$fit)))
}

solve_problem <- function(source, options) {
  with_giveaways(call_problem(rs_problem, source, options))
}

call_problem <- function(binding, source, options) {
  kind <- kind_of(source)
  about <- source$about
  if (!is.null(about$population$rows)) {
    options$added <- list(arm = length(about$arms) + 1, census = about$population$census)
    source <- describe_source(source, arms = modelled_arms(about))
  }
  core(binding, source, c(options, problem = kind$problem, kind$options))
}

# The `overlap` of a fit whose outcome has no mean to speak of.
without_means <- function(overlap) {
  blank <- function(table) {
    replace(table, grepl("^(mean|bias)", names(table)), list(NA * table[[1L]]))
  }
  replace(overlap, c("counts", "arms"), lapply(overlap[c("counts", "arms")], blank))
}

new_fit <- function(result, source, options, call, name, settings = list()) {
  shared <- shared_fields(result, source, options, call, name)
  shared$adjustment <- new_adjustment(result$adjustment, source)
  groups <- term_labels(source$about)
  terms <- effect_labels(source$about, groups)
  crude <- result$overlap$arms
  crude$mean[!kind_of(source)$crude] <- NA
  fields <- list(
    estimator = name,
    method = options$method,
    estimand = options$estimand %||% "ATE",
    scale = options$scale %||% "difference",
    interval = options$interval,
    level = options$level,
    settings = settings,
    estimates = new_frame(c(list(term = terms), result$estimates)),
    arms = if (!is.null(result$arms)) {
      arms_frame(result$arms, crude, source$about, groups)
    },
    replicates = result$replicates %||% rep(list(numeric()), length(terms)),
    panel = panel_fields(result$panel, options),
    heterogeneity = result$heterogeneity,
    correlations = result$correlations,
    left_out = result$left_out,
    arm_correlations = result$arm_correlations,
    joint = result$joint,
    database = is_in_database(source)
  )
  raise_cautions(new_object(c(shared, fields), "manystrata_fit"))
}

# The core gives each subgroup's reference first. Two arms are stored with the treated first.
stored_arm_order <- function(about, rows) {
  if (has_many_arms(about)) seq_len(rows) else seq_len(rows) + c(1L, -1L)
}

arms_frame <- function(means, crude, about, groups = term_labels(about)) {
  order <- stored_arm_order(about, length(crude$people))
  roles <- if (has_many_arms(about)) about$arms else c("control", "treated")
  with_crude_columns(lapply(c(arm_keys(about, roles, groups), means), `[`, order), crude, about)
}

with_crude_columns <- function(arms, crude, about) {
  order <- stored_arm_order(about, length(crude$people))
  added <- list(
    label = rep_len(about$arms, length(order)),
    nobs = crude$people,
    events = crude$events,
    crude = crude$mean
  )
  new_frame(c(arms, lapply(added, `[`, order)))
}

# The bounds' `ends` and `interval` hold two numbers for each contrast.
panel_fields <- function(panel, options) {
  if (is.null(panel)) {
    return(NULL)
  }
  list(
    estimates = new_frame(c(list(method = panel$methods), panel$estimates)),
    bounds_method = panel$bounds$method,
    bounds = panel$bounds[c("ends", "interval")],
    disagree = panel$disagree,
    bounds_estimand = options$estimand,
    bounds_scale = options$scale,
    fixed_sizes = panel$bounds$fixed_sizes
  )
}

# What a fit, or bounds, estimate, in words.
measure_name <- function(x) {
  switch(
    x$estimand,
    covariance = "Covariance",
    variance = "Variance",
    kind_of(x)$measures[[x$scale]]
  )
}

# With `adjust`, the default method is more than the exact matching that its argument names.
method_name <- function(x) {
  if (is_doubly_robust(x$about) && x$method == "homogeneous") "doubly robust" else x$method
}

# From the stored scale to the one that people read.
natural_scale <- function(fit) if (fit$scale == "difference") identity else exp

# The ATO has nobody to model, so it is the same for every method.
is_assisted <- function(fit) identical(fit$method, "assisted") && fit$estimand != "ATO"

needs_model <- function(fit) isTRUE(any(fit$left_out > 0))

fills_with_zero <- function(fit) {
  (fit$method == "plugin" && fit$estimand != "ATO") || identical(fit$settings$folds, 1)
}

# The people of the target group who are in strata that lack an arm, or such a population's share.
target_left_out <- function(x) {
  if (is_standardised(x$about)) {
    return(sum(x$left_out, na.rm = TRUE))
  }
  counts <- x$overlap$counts
  sum(
    if (!identical(x$estimand, "ATC")) counts$people_treated_only,
    if (!identical(x$estimand, "ATT")) counts$people_control_only
  )
}
