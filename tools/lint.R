# Lints all R code: the package, its tests and vignettes, and the scripts beside it.

library(manystrata)
library(testthat)

# lintr looks here for the functions that scripts and tests share.
for (file in c(
  "paths",
  "study",
  "assisted-designs",
  "assisted-rivals",
  "adjust-designs",
  "censoring-designs",
  "trap-designs",
  "learner-designs",
  "question-designs",
  "sustained-designs",
  "codes-rivals",
  "public-rivals"
)) {
  source(file.path("bench", paste0(file, ".R")))
}
source("tools/engine.R")
source("tools/spark/connect.R")
for (file in c("differences", "corrections", "observe", "study")) {
  source(file.path("tools/release", paste0(file, ".R")))
}
invisible(source_test_helpers("tests/testthat", globalenv()))

files <- list.files(
  c("R", "tests", "vignettes", "bench", "tools"),
  "[.](R|Rmd)$",
  full.names = TRUE,
  recursive = TRUE
)
# extendr writes the first, and testthat the others, from tests that fail.
files <- files[!grepl("^R/extendr-wrappers[.]R$|/_problems/", files)]
lints <- unlist(lapply(files, lintr::lint), recursive = FALSE)
invisible(lapply(lints, print))
writeLines(paste(length(lints), "lints"))
quit(status = as.integer(length(lints) > 0L))
