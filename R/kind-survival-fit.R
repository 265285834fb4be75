# Fits and bounds for a time to an event. Their rows run by time, then subgroup, then arm.

#' @export
fit_kind.survival_kind <- function(kind, source, options, call, work) {
  course <- follow_course(rs_survival_ate, source, c(options, kind$options), work)
  results <- course$results
  about <- source$about
  fit <- new_fit(course$last, source, options, call, "strata_ate")
  fit$estimates <- stack_times(results, "estimates", about)
  fit$arms <- survival_arms(results, course$counts, about)
  blank <- rep(list(numeric()), nrow(fit$estimates) / length(results))
  fit$replicates <- do.call(c, lapply(results, function(result) result$replicates %||% blank))
  for (field in c("left_out", "arm_correlations", "correlations")) {
    fit[field] <- list(unlist(lapply(results, `[[`, field)))
  }
  for (field in c("heterogeneity", "joint")) {
    fit[field] <- list(stack_tests(lapply(results, `[[`, field)))
  }
  fit$time_correlations <- course$correlations
  with_course(fit, course)
}

#' @export
bound_kind.survival_kind <- function(kind, source, options, call) {
  modelled <- isTRUE(source$about$survival$modelled)
  source <- if (modelled) with_sorted_confounders(source) else source
  work <- if (modelled) Inf else source_work(source)
  course <- follow_course(rs_survival_bounds, source, c(options, kind$options), work)
  bounds <- new_bounds(course$last, source, options, call)
  bounds$estimates <- stack_times(course$results, "estimates", source$about)
  bounds$basis <- do.call(c, lapply(course$results, `[[`, "basis"))
  bounds$method <- bounds_method(bounds$basis, course$cautions, options, source$about)
  with_course(bounds, course)
}

# The core's `results` at each time, with the head `counts` and the `cautions` of all.
# What does not change with time is read from the `last` that has an estimate.
follow_course <- function(binding, source, options, work) {
  survival <- source$about$survival
  attendance <- read_attendance(source)
  all <- core(binding, source, options, work = work * length(survival$at))
  results <- all$results
  found <- vapply(results, function(result) is.null(result$failure), NA)
  final <- if (any(found)) max(which(found)) else length(results)
  # Overlap and copies do not change with time, and the fit keeps the figures of only one.
  results[-final] <- lapply(results[-final], function(result) {
    timed <- !result$cautions$kind %in% c("poor_overlap", "copies")
    replace(result, "cautions", list(lapply(result$cautions, `[`, timed)))
  })
  last <- results[[final]] <- with_giveaways(results[[final]])
  last$cautions <- lapply(last$cautions, `[`, 0L)
  list(
    results = results,
    last = last,
    correlations = all$correlations,
    counts = attendance$counts,
    cautions = course_cautions(results, attendance$thinnest$at_risk, survival$at)
  )
}

# `thinnest` has the fewest at risk for each time and subgroup, or NA if they are enough.
course_cautions <- function(results, thinnest, at) {
  thinnest <- matrix(thinnest, ncol = length(at))
  of_time <- function(time) {
    thin <- which(!is.na(thinnest[, time]))
    few <- list(group = thin, kind = rep("few_at_risk", length(thin)), value = thinnest[thin, time])
    cautions <- Map(c, few, results[[time]]$cautions[names(few)])
    c(cautions, list(at = rep(at[[time]], length(cautions$kind))))
  }
  stack_frames(lapply(seq_along(at), of_time))
}

with_course <- function(x, course) {
  x$follow_up <- follow_up_frame(x$about, course$counts)
  x$cautions <- course$cautions
  raise_cautions(x)
}

# `counts` run by time, then subgroup, then arm.
follow_up_frame <- function(about, counts) {
  keys <- arm_keys(about)
  keys$at <- rep(about$survival$at, each = length(keys$arm))
  new_frame(c(lapply(keys, rep_len, length(keys$at)), counts))
}

# With several times each term names its own, so that terms stay unique.
stack_times <- function(results, field, about) {
  at <- about$survival$at
  terms <- effect_labels(about)
  keys <- list(term = rep(terms, length(at)), at = rep(at, each = length(terms)))
  if (has_times(about)) {
    keys$term <- paste0(keys$term, " at ", show_text(keys$at))
  }
  new_frame(c(keys, stack_frames(lapply(results, `[[`, field))))
}

survival_arms <- function(results, counts, about) {
  rows <- length(counts$people) / length(results)
  of_time <- function(time) {
    crude <- new_frame(results[[time]]$overlap$arms)
    own <- (time - 1L) * rows + seq_len(rows)
    # Any event ends the time that a restricted mean counts.
    crude$events <- counts$events[own] + is_mean_time(about) * counts$competing[own]
    arms <- arms_frame(results[[time]]$arms, crude, about)
    c(arms, list(at = rep(about$survival$at[[time]], rows)))
  }
  stack_frames(lapply(seq_along(results), of_time))
}

# A time at which no test could be made has NULL.
stack_tests <- function(tests) {
  made <- Find(Negate(is.null), tests)
  if (is.null(made)) {
    return(NULL)
  }
  tests <- lapply(tests, `%||%`, lapply(made, `*`, NA))
  stacked <- lapply(stats::setNames(nm = names(made)), function(name) lapply(tests, `[[`, name))
  # All first degrees of freedom come before all second ones.
  stacked$df <- do.call(rbind, lapply(stacked$df, matrix, ncol = 2L))
  lapply(stacked, function(values) c(unlist(values)))
}
