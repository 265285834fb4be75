# Regenerates R/extendr-wrappers.R, NAMESPACE and man/. `make document` runs it after
# installing the package, whose library is where the wrappers come from.

library <- dyn.load(system.file(
  "libs",
  paste0("manystrata", .Platform$dynlib.ext),
  package = "manystrata"
))
wrappers <- .Call(
  getDLLRegisteredRoutines(library)$.Call$wrap__make_manystrata_wrappers,
  TRUE,
  "manystrata"
)
header <- "# Generated from src/rust by `make document`. Do not edit.\n"
writeLines(c(header, trimws(wrappers)), "R/extendr-wrappers.R")

roxygen2::roxygenise(load_code = function(path) {
  env <- new.env()
  for (file in sort(list.files("R", full.names = TRUE), method = "radix")) {
    sys.source(file, env, keep.source = FALSE)
  }
  methods::setPackageName("manystrata", env)
  for (generic in c("tidy", "glance")) {
    env[[generic]] <- getExportedValue("generics", generic)
  }
  env
})
