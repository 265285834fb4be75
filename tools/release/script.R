# Runs the cases of some versions, and saves what it sees of each result.
# Usage: Rscript tools/release/script.R <file to write> <version>...

library(manystrata)
source("tools/release/observe.R")
source("tools/release/study.R")

arguments <- commandArgs(trailingOnly = TRUE)
for (version in arguments[-1L]) {
  source(sprintf("tools/release/cases-%s.R", version))
}
saveRDS(results, arguments[[1L]], compress = FALSE)
