# Runs the cases of some versions, and saves what it sees of each result.
# Usage: Rscript tools/release/script.R <file to write> [whole] <version>...

library(manystrata)
source("tools/release/observe.R")
source("tools/release/study.R")

arguments <- commandArgs(trailingOnly = TRUE)
whole <- "whole" %in% arguments
for (version in setdiff(arguments[-1L], "whole")) {
  source(sprintf("tools/release/cases-%s.R", version))
}
saveRDS(results, arguments[[1L]], compress = FALSE)
