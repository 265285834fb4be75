# The shares that a call's bars show, and how many bars there were.
watch_progress <- function(code) {
  withr::local_options(cli.progress_show_after = 0, cli.progress_handlers_only = "logger")
  lines <- grep("/100 ", capture.output(invisible(quietly(code))), value = TRUE)
  list(
    bars = unique(sub(".* (cli-[^ ]+) .*", "\\1", lines)),
    shares = as.integer(sub(".* ([0-9]+)/100 .*", "\\1", lines))
  )
}

test_that("a long job has one bar, which only moves forward", {
  data <- people(8000)
  jobs <- list(
    watch_progress(strata_study(strata_design(d = 1e4), 1e4, "plugin", 1500)),
    watch_progress(
      strata_ate(y ~ a | id + z, data, "assisted", interval = "bootstrap", replicates = 9, by = g)
    )
  )
  for (job in jobs) {
    expect_length(job$bars, 1L)
    expect_false(is.unsorted(job$shares))
    expect_gt(max(job$shares), min(job$shares))
  }
})

test_that("the bar names its stage", {
  withr::local_options(cli.progress_show_after = 0, cli.dynamic = FALSE)
  said <- cli::cli_fmt(strata_study(strata_design(d = 1e4), 1e4, "plugin", 1500))
  expect_match(said, "Simulating", all = FALSE)
})
