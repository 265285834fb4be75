# Runs script.R under each release and under the checkout, and names each value that differs.
# Usage: Rscript tools/release/compare.R <library of a release>..., the oldest first

source("tools/release/differences.R")
source("tools/release/corrections.R")

libraries <- c(commandArgs(trailingOnly = TRUE), ".build/library")
descriptions <- file.path(libraries, "manystrata", "DESCRIPTION")
# Otherwise R would fall back on another library, and compare a package with itself.
if (length(libraries) < 2L || !all(file.exists(descriptions))) {
  stop("A release and the checkout must be installed in ", toString(libraries), call. = FALSE)
}
libraries <- normalizePath(libraries)
if (anyDuplicated(libraries)) {
  stop("The releases and the checkout need a library each.", call. = FALSE)
}
versions <- vapply(utils::head(descriptions, -1L), read.dcf, "", "Version", USE.NAMES = FALSE)
written <- sub("cases-(.*)[.]R", "\\1", list.files("tools/release", "^cases-"))

# A release runs its own cases, and those of the releases before it.
run_under <- function(library, version) {
  output <- tempfile()
  cases <- written[numeric_version(written) <= version]
  callr::rscript("tools/release/script.R", c(output, cases), libpath = c(library, .libPaths()))
  readRDS(output)
}

# Gives the numbers of cases that are kept and broken.
compare <- function(library, version, checkout) {
  release <- run_under(library, version)
  stopped <- unlist(Filter(function(result) inherits(result, "stopped"), release))
  if (length(stopped) > 0L) {
    writeLines(paste0(names(stopped), ": ", stopped))
    stop("These cases do not run under version ", version, ".", call. = FALSE)
  }
  allowed <- corrections_since(version)
  found <- differences(release, checkout, allowed)
  lines <- paste0(found$path, " ", found$change, recycle0 = TRUE)
  record <- sprintf(".build/corrected-%s.txt", version)
  writeLines(lines[!is.na(found$why)], record)

  writeLines(c(paste("\nAgainst version", version), lines[is.na(found$why)]))
  writeLines(sprintf("Values corrected, which %s names:", record))
  for (correction in allowed) {
    writeLines(sprintf("%6d  %s", sum(found$why %in% correction$why), correction$why))
  }
  failed <- length(unique(sub("/.*", "", found$path[is.na(found$why)])))
  c(length(release) - failed, failed)
}

checkout <- run_under(libraries[[length(libraries)]], max(numeric_version(versions)))
counts <- rowSums(mapply(compare, utils::head(libraries, -1L), versions, list(checkout)))
writeLines(sprintf("R result: %d passed; %d failed", counts[[1L]], counts[[2L]]))
quit(status = as.integer(counts[[2L]] > 0L))
