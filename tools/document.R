# Regenerates R/extendr-wrappers.R, NAMESPACE and man/, by the route of rextendr::document():
# roxygen2 has pkgload build the package, and src/Makevars writes the wrappers.

roxygen2::roxygenise()
