# The coverage study of ordinary inputs that can mislead an interval. Run: make coverage
# It writes every cell to vignettes/results/traps.csv.

source("bench/study.R")
source("bench/trap-designs.R")

trap <- function(design, setting, draw, fit, holds = TRUE) {
  keys <- list(design = design, setting = setting)
  slow_cell(keys, draw, list(fit = fit), 0, if (holds) "fit")
}

everything <- function(data) strata_ate(y ~ a | 1, data, adjust = ~.)
twice <- function(data) strata_ate(y ~ a | 1, cbind(data, k = 2), adjust = ~ x + z, counts = k)

replicated <- function(data) {
  design <- survey::as.svrepdesign(survey::svydesign(~cluster, weights = ~w, data = data))
  strata_ate(y ~ a | 1, design, adjust = ~ x + z)
}

rate <- function(data) {
  person <- if (!is.null(data$id)) "id"
  strata_rate(y ~ a | stratum, data, time = time, rows = "people", cluster = person)
}

in_domain <- function(design) strata_ate(y ~ a | severity, design, subset = domain)

parts <- alist(
  copies = rbind(
    trap("copies", "counts of 2; trial", two_measurements, twice),
    trap("copies", "counts of 2; confounded", \() two_measurements(strength = 0.7), twice),
    trap("copies", "resampled; 0/1", \() resampled(two_measurements(binary = TRUE)), everything)
  ),
  surveys = rbind(
    trap("treated_clusters", "replicate weights; confounded", treated_clusters, replicated),
    trap("treated_clusters", "replicate weights; trial", \() treated_clusters(0), replicated),
    trap("small_domain", "in 3 units", small_domain, in_domain),
    trap("small_domain", "in 6 units", \() small_domain(2L * 1:6), in_domain),
    trap("small_domain", "in 8 units", \() small_domain(2L * 1:8), in_domain)
  ),
  rates = rbind(
    trap("short_pairs", "50000 pairs", short_pairs, rate),
    trap("starters", "families", starters, rate, holds = FALSE),
    trap("starters", "strata of 10", \() starters(10L), rate)
  ),
  overlap = rbind(
    trap("untreated_region", "straight edge", untreated_region, everything, holds = FALSE),
    trap("untreated_region", "slanted edge", \() untreated_region(1), everything, holds = FALSE)
  ),
  levels = rbind(
    trap(
      "hospital_levels",
      "600 of 7 people",
      \() hospital_levels(600L),
      everything,
      holds = FALSE
    ),
    trap(
      "hospital_levels",
      "200 of 5",
      \() hospital_levels(200L, 1000L),
      everything,
      holds = FALSE
    ),
    trap("hospital_levels", "300 of 13", \() hospital_levels(300L), everything)
  ),
  columns = rbind(
    trap("flags_and_assays", "400 flags; 10 confound", flags_and_assays, everything),
    trap(
      "many_measurements",
      "500; 10 confound",
      \() many_measurements(500L, 500L, 10L),
      everything
    ),
    trap(
      "many_measurements",
      "100 in a trial of 100",
      \() many_measurements(100L, 100L),
      everything
    )
  ),
  codes = trap("noise_codes", "100 each; trial", noise_codes, everything)
)
run_study(parts, "traps.csv")
