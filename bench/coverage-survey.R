# The coverage study of survey designs and of another population. Run: make coverage
# It writes every cell to vignettes/results/surveys.csv.

source("bench/study.R")

formula <- y ~ a | stratum
coin <- function(chance) stats::rbinom(length(chance), 1L, chance)

# Two primary units from each of `areas` design strata. A unit has its own odds of treatment and
# its own size of effect, and those average to 0.1. People at high risk are sampled twice as often.
draw_survey <- function(n, d, areas) {
  z <- places(d)
  unit <- sample.int(2L * areas, n, TRUE)
  stratum <- sample.int(d, n, TRUE, 1 + (z > 0.5))
  a <- coin(0.3 + 0.4 * z[stratum] + stats::runif(2L * areas, -0.1, 0.1)[unit])
  effect <- 0.1 + stats::runif(2L * areas, -0.15, 0.15)[unit]
  y <- coin(0.15 + 0.4 * z[stratum] + a * effect)
  data.frame(stratum, a, y, unit, area = (unit + 1L) %/% 2L, w = 1 / (1 + (z[stratum] > 0.5)))
}

survey_cell <- function(n, d, areas) {
  # Balanced half-samples, with a column for each replicate.
  signs <- t(2 * survey::hadamard(areas)[, 1L + seq_len(areas)] - 1)
  halves <- function(data, rho) {
    moved <- 1 + (1 - rho) * signs[data$area, ] * (2 * (data$unit %% 2L) - 1)
    survey::svrepdesign(
      data = data,
      repweights = data$w * moved,
      weights = ~w,
      type = "Fay",
      rho = rho,
      degf = areas
    )
  }
  units <- function(data) survey::svydesign(~unit, strata = ~area, weights = ~w, data = data)
  fits <- list(
    units = function(data) strata_ate(formula, units(data)),
    half_samples = function(data) strata_ate(formula, halves(data, 0)),
    fay = function(data) strata_ate(formula, halves(data, 0.5)),
    manski = function(data) strata_bounds(formula, units(data), "manski"),
    weights_alone = function(data) strata_ate(formula, data, weights = "w")
  )
  keys <- list(design = paste(areas, "design strata"), n = n, d = d)
  draw <- function() draw_survey(n, d, areas)
  cell(keys, draw, fits, 0.1, setdiff(names(fits), "weights_alone"), 500L)
}

# The other population has more people at high risk. With `modified`, their effect is larger.
population_cell <- function(name, n, d) {
  z <- places(d)
  effect <- if (name == "modified") 0.3 * z else rep(0.1, d)
  target <- data.frame(stratum = seq_len(d), .weight = exp(2 * z))
  draw <- function() {
    stratum <- sample.int(d, n, TRUE)
    a <- coin(0.3 + 0.4 * z[stratum])
    list(stratum = stratum, a = a, y = coin(0.15 + 0.4 * z[stratum] + a * effect[stratum]))
  }
  fit <- list(homogeneous = function(data) strata_ate(formula, data, population = target))
  cell(list(design = name, n = n, d = d), draw, fit, stats::weighted.mean(effect, target$.weight))
}

parts <- alist(
  surveys = over(survey_cell, n = 2000, d = c(20, 1500), areas = c(7L, 30L)),
  population = over(
    population_cell,
    name = c("constant", "modified"),
    n = 2000,
    d = c(10, 200, 2000)
  )
)
run_study(parts, "surveys.csv")
