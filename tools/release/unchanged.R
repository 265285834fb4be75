# For a change that must move nothing: runs every case under an earlier commit and under the
# checkout, and names each field, printed line and warning that differs.
# Usage: Rscript tools/release/unchanged.R <library of that commit> <library of the checkout>

source("tools/release/differences.R")
tolerance <- 1e-10

libraries <- normalizePath(commandArgs(trailingOnly = TRUE), mustWork = TRUE)
stopifnot(
  "Give two libraries that hold the package." = length(unique(libraries)) == 2L &&
    all(dir.exists(file.path(libraries, "manystrata")))
)
cases <- list.files("tools/release", "^cases-", full.names = TRUE)

record <- function(library) {
  output <- tempfile()
  arguments <- c(output, "whole", sub(".*cases-(.*)[.]R", "\\1", cases))
  callr::rscript("tools/release/script.R", arguments, libpath = c(library, .libPaths()))
  readRDS(output)
}

# The earlier commit's results are kept for as long as the cases stay the same.
scripts <- c(cases, file.path("tools/release", c("observe.R", "study.R")))
kept <- file.path(libraries[[1L]], paste0(rlang::hash(lapply(scripts, readLines)), ".rds"))
if (!file.exists(kept)) {
  saveRDS(record(libraries[[1L]]), kept, compress = FALSE)
}
before <- readRDS(kept)
stopped <- unlist(Filter(function(result) inherits(result, "stopped"), before))
writeLines(sprintf("%s stopped before: %s", names(stopped), stopped))

found <- differences(before, record(libraries[[2L]]), list())
writeLines(paste(found$path, found$change, recycle0 = TRUE))
failed <- length(unique(c(names(stopped), sub("/.*", "", found$path))))
writeLines(sprintf("R result: %d passed; %d failed", length(before) - failed, failed))
quit(status = as.integer(failed > 0L))
