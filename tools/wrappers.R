# Writes R/extendr-wrappers.R from the library that src/Makevars has just linked.

path <- normalizePath(commandArgs(trailingOnly = TRUE))
routines <- getDLLRegisteredRoutines(dyn.load(path))$.Call
wrappers <- .Call(routines$wrap__make_manystrata_wrappers, TRUE, "manystrata")
dyn.unload(path)

# A binary connection gives the same line ends on Windows.
output <- file("../R/extendr-wrappers.R", "wb")
header <- "# Generated from src/rust by `make document`. Do not edit.\n"
writeLines(c(header, trimws(wrappers)), output)
close(output)
