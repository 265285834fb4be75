# Calls into the Rust core.

# Returns the binding's value. `source` lets a failure be worded for the data at hand.
# `work` counts the values that it touches. A little is over before a thread could start.
core <- function(binding, ..., source = NULL, work = Inf) {
  threads <- thread_count()
  context <- if (work > 4e5) list(threads = threads, progress = progress_reporter())
  result <- binding(..., context)
  if (!is.null(result$failure)) {
    raise_failure(result$failure, source)
  }
  result$value
}

# The values that one pass over a source touches. They count half where strata are only pooled.
source_work <- function(source) {
  pooled <- is.null(source$weights %||% source$cluster %||% source$survey %||% source$follow_up)
  (source$n %||% 0) * (length(source$confounders) + 2) * if (pooled) 0.5 else 1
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
