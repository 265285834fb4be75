# Runs script.R under the release and under the checkout, and names each value that differs.
# Usage: Rscript tools/release/compare.R <library of the release> [library of the checkout]

source("tools/release/differences.R")
source("tools/release/corrections.R")

libraries <- c(commandArgs(trailingOnly = TRUE), ".build/library")[1:2]
# Otherwise R would fall back on another library, and compare a package with itself.
if (!all(file.exists(file.path(libraries, "manystrata", "DESCRIPTION")))) {
  stop("manystrata must be installed in each of ", toString(libraries), call. = FALSE)
}
libraries <- normalizePath(libraries)
if (anyDuplicated(libraries)) {
  stop("The release and the checkout need a library each.", call. = FALSE)
}

run_under <- function(library) {
  output <- tempfile()
  callr::rscript("tools/release/script.R", output, libpath = c(library, .libPaths()))
  readRDS(output)
}
release <- run_under(libraries[[1L]])
stopped <- unlist(Filter(function(result) inherits(result, "stopped"), release))
if (length(stopped) > 0L) {
  writeLines(paste0(names(stopped), ": ", stopped))
  stop("These cases of script.R do not run under the release.", call. = FALSE)
}

found <- differences(release, run_under(libraries[[2L]]), corrections)
broken <- found[is.na(found$why), ]
lines <- paste0(found$path, " ", found$change, recycle0 = TRUE)
dir.create(".build", showWarnings = FALSE)
writeLines(lines[!is.na(found$why)], ".build/corrected.txt")

writeLines(lines[is.na(found$why)])
writeLines("\nValues corrected, which .build/corrected.txt names:")
for (correction in corrections) {
  writeLines(sprintf("%6d  %s", sum(found$why %in% correction$why), correction$why))
}
failed <- length(unique(sub("/.*", "", broken$path)))
writeLines(sprintf("R result: %d passed; %d failed", length(release) - failed, failed))
quit(status = as.integer(failed > 0L))
