# Saves one object of each kind in the current format, for later releases to open.
# Run it once for each new format version. It never replaces a fixture.

library(manystrata)
set.seed(1)
data <- strata_simulate(strata_design("confounded", d = 60), 600)
data$site <- sample(c("north", "south"), 600, TRUE)
data$household <- sample.int(200, 600, TRUE)

objects <- list(
  data = data,
  fit = strata_ate(outcome ~ treatment | stratum + site, data),
  subgroups = strata_ate(
    outcome ~ treatment | stratum,
    data,
    scale = "ratio",
    cluster = household,
    by = site
  ),
  bootstrap = strata_ate(
    outcome ~ treatment | stratum,
    data,
    interval = "bootstrap",
    replicates = 100
  ),
  bounds = strata_bounds(outcome ~ treatment | stratum + site, data),
  crossfit = strata_crossfit(outcome ~ treatment | stratum, data),
  fused = strata_fused(outcome ~ treatment | stratum, data, replicates = 20),
  second_order = strata_second_order(outcome ~ treatment | stratum, data, 60),
  table = strata_table(outcome ~ treatment | stratum + site, data)
)
path <- sprintf("tests/testthat/fixtures/version-%d.rds", objects$fit$format_version)
stopifnot("this version has its fixture already" = !file.exists(path))
saveRDS(objects, path)
