# Calls into the Rust core, with one progress bar for all the work of the user's call.

# `work` counts the values that a call touches. Below the first it is over before a thread could
# start, and below the second before anyone could press Ctrl-C.
work_for_threads <- 4e5
work_for_progress <- 8e5

# Returns the binding's value. `source` lets a failure be worded for the data at hand.
core <- function(binding, ..., source = NULL, work = Inf) {
  threads <- getOption("manystrata.threads")
  if (!is.null(threads)) {
    threads <- check_number(threads, "manystrata.threads", 1, 1024, whole = TRUE)
  }
  context <- if (work > work_for_threads) {
    list(threads = threads %||% 2, progress = if (work > work_for_progress) progress_reporter())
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

draw_seed <- function() sample.int(.Machine$integer.max, 2L, replace = TRUE)

# Only work that needs random numbers may draw any: the bootstrap, or a `random` estimator.
with_seed <- function(options, random = FALSE) {
  c(options, if (random || options$interval == "bootstrap") list(seed = draw_seed()))
}

stage_words <- c(
  reading = "Reading the data",
  tabulating = "Forming the strata",
  modelling = "Fitting the models",
  computing = "Computing the estimates",
  resampling = "Resampling",
  simulating = "Simulating"
)

# Each call that only reads takes this share of what is left of the bar. Any other takes it all.
reading_share <- 0.05

# Gives the function that the core tells how much of one call is `done`. The bar appears only
# once the work has proved slow, and closes with the user's call.
progress_reporter <- function() {
  frame <- entry_frame()
  bar <- frame$.bar <- frame$.bar %||% list2env(list(started = proc.time()[["elapsed"]], done = 0))
  start <- bar$done
  function(done, stage) {
    share <- if (stage == "reading") reading_share else 1
    bar$done <- max(bar$done, start + (1 - start) * done * share)
    if (proc.time()[["elapsed"]] - bar$started >= getOption("cli.progress_show_after", 2)) {
      # The stages' shares are rough, so the bar gives no time that is left.
      format <- "{cli::pb_bar} {cli::pb_percent} | {cli::pb_status}"
      bar$id <- bar$id %||% cli::cli_progress_bar(total = 100L, format = format, .envir = frame)
      shown <- list(min(99L, as.integer(100 * bar$done)), stage_words[[stage]])
      # A log gets a line for each update.
      if (!identical(shown, bar$shown)) {
        cli::cli_progress_update(set = shown[[1L]], status = shown[[2L]], id = bar$id, force = TRUE)
      }
      bar$shown <- shown
    }
  }
}
