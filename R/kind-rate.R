# Builds the fit of a rate from the core's result.

new_rate_fit <- function(result, source, options, call) {
  time <- new_frame(result$time)
  # The core's means are of the events in a row, which say nothing without the row's time.
  overlap <- result$fit$overlap
  overlap$counts[grepl("^(mean|bias)_", names(overlap$counts))] <- list(NA * overlap$counts$strata)
  overlap$arms[c("mean_left_out", "mean_compared")] <- list(NA * time$events)
  overlap$arms[c("events", "mean")] <- time[c("events", "crude")]
  result$fit$overlap <- overlap
  fit <- new_fit(result$fit, source, options, call, "strata_rate", result["joined"][result$joined])
  fit$arms$time <- time$time[stored_arm_order(source$about, nrow(time))]
  fit$person_time <- time
  fit
}

is_rate <- function(x) identical(x$estimator, "strata_rate")

has_cells <- function(x) is_rate(x) && x$method == "cells"
