# Saves one object of each kind in the current format, for later releases to open.
# Run it once for each new format version. It never replaces a fixture.

library(manystrata)
set.seed(1)
data <- strata_simulate(strata_design("confounded", d = 60), 600)
data$site <- sample(c("north", "south"), 600, TRUE)
data$household <- sample.int(200, 600, TRUE)

data$arm <- sample(c("usual", "low", "high"), 600, TRUE)
data$years <- round(stats::rexp(600, 0.2), 1L) + 0.1
formula <- outcome ~ treatment | stratum + site
timed <- Surv(years, outcome) ~ treatment | stratum
design <- survey::svydesign(~household, weights = ~years, data = data)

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
  table = strata_table(outcome ~ treatment | stratum + site, data),
  assisted = strata_ate(formula, data, "assisted"),
  arms = strata_ate(outcome ~ arm | stratum, data, reference = "usual"),
  survival = strata_ate(timed, data, at = c(4, 6)),
  survey = strata_ate(formula, design),
  population = strata_ate(formula, data, population = data[1:100, ]),
  rate = strata_rate(formula, data, "years", "people"),
  odds = strata_odds(formula, data),
  ratio_bounds = strata_bounds(formula, data, estimand = "ATT", scale = "ratio"),
  survival_bounds = strata_bounds(timed, data, at = 4),
  arms_table = strata_table(outcome ~ arm | stratum, data, reference = "usual")
)
path <- sprintf("tests/testthat/fixtures/version-%d.rds", objects$fit$format_version)
stopifnot("this version has its fixture already" = !file.exists(path))
saveRDS(objects, path)
