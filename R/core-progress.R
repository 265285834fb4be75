# One progress bar for all the work of the function that the user called.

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
    bar$done <- max(
      bar$done,
      start + (1 - start) * done * if (stage == "reading") reading_share else 1
    )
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
