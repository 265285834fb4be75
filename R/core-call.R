# Calls into the Rust core.

# `work` counts the values that a call touches. Below the first it is over before a thread could
# start, and below the second before anyone could press Ctrl-C.
work_for_threads <- 4e5
work_for_progress <- 8e5

# Returns the binding's value. `source` lets a failure be worded for the data at hand.
core <- function(binding, ..., source = NULL, work = Inf) {
  threads <- thread_count()
  context <- if (work > work_for_threads) {
    list(threads = threads, progress = if (work > work_for_progress) progress_reporter())
  }
  result <- binding(..., context)
  if (!is.null(result$failure)) {
    raise_failure(result$failure, source)
  }
  result$value
}

# The values that one pass over a source touches. They count twice where each person is listed.
source_work <- function(source) {
  listed <- !is.null(source$weights %||% source$cluster %||% source$survey %||% source$follow_up)
  (source$n %||% 0) * (length(source$confounders) + 2) * (1 + listed)
}

thread_count <- function() {
  threads <- getOption("manystrata.threads")
  if (is.null(threads)) 2 else check_number(threads, "manystrata.threads", 1, 1024, whole = TRUE)
}

draw_seed <- function() sample.int(.Machine$integer.max, 2L, replace = TRUE)

# Only work that needs random numbers may draw any: the bootstrap, or a `random` estimator.
with_seed <- function(options, random = FALSE) {
  c(options, if (random || options$interval == "bootstrap") list(seed = draw_seed()))
}
