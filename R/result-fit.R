# Builds a fit from the core's result.

new_fit <- function(result, source, options, call, name, settings = list()) {
  shared <- shared_fields(result, source, call, name)
  terms <- term_labels(source$about)
  effects <- lapply(result$groups, `[[`, "effect")
  fields <- list(
    estimator = name,
    method = options$method,
    estimand = options$estimand %||% "ATE",
    scale = options$scale %||% "difference",
    interval = options$interval,
    level = options$level,
    settings = settings,
    estimates = new_frame(c(
      list(term = terms),
      stack_frames(lapply(effects, `[[`, "inference"))
    )),
    arms = if (name == "strata_ate") arms_frame(result$groups, terms),
    replicates = lapply(effects, function(effect) effect$replicates %||% numeric()),
    panel = panel_fields(result$panel),
    heterogeneity = result$heterogeneity,
    correlations = result$correlations,
    cautions = collect_cautions(
      lapply(effects, `[[`, "cautions"),
      lapply(result$groups, `[[`, "failure")
    )
  )
  raise_cautions(new_object(c(shared, fields), "manystrata_fit"))
}

arms_frame <- function(groups, terms) {
  inferences <- stack_frames(lapply(groups, `[[`, "arms"))
  new_frame(c(
    list(term = rep(terms, each = 2L), arm = rep(c("treated", "control"), length(terms))),
    unclass(inferences)[c("estimate", "std.error", "conf.low", "conf.high")]
  ))
}

panel_fields <- function(panel) {
  if (is.null(panel)) {
    return(NULL)
  }
  list(
    estimates = new_frame(c(list(method = panel$methods), panel$estimates)),
    bounds_method = panel$bounds_method,
    bounds = panel$bounds[c("ends", "interval")],
    disagree = panel$disagree
  )
}

# What a fit estimates, in words.
measure_name <- function(fit) {
  binary <- is_binary(fit$about$extent)
  if (fit$estimand %in% c("covariance", "variance")) {
    return(c(covariance = "Covariance", variance = "Variance")[[fit$estimand]])
  }
  switch(
    fit$scale,
    difference = if (binary) "Risk difference" else "Mean difference",
    ratio = if (binary) "Risk ratio" else "Ratio of means",
    odds = "Odds ratio"
  )
}

# From the stored scale to the one that people read.
natural_scale <- function(fit) if (fit$scale == "difference") identity else exp
