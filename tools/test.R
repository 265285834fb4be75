# Runs the R tests of a folder against the installed package, and prints their counts.

arguments <- commandArgs(trailingOnly = TRUE)
results <- as.data.frame(testthat::test_dir(
  arguments[[1L]],
  filter = if (length(arguments) > 1L) arguments[[2L]],
  package = "manystrata",
  load_package = "installed",
  reporter = "check",
  stop_on_failure = FALSE
))
failed <- results$failed > 0L | results$error | results$warning > 0L
writeLines(sprintf("R result: %d passed; %d failed", sum(!failed & !results$skipped), sum(failed)))
quit(status = as.integer(any(failed)))
