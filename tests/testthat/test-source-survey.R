skip_if_not_installed("survey")

survey_data <- function(name, set = name) {
  home <- new.env()
  utils::data(list = set, package = "survey", envir = home)
  home[[name]]
}

nhanes_design <- function(data = survey_data("nhanes")) {
  survey::svydesign(~SDMVPSU, strata = ~SDMVSTRA, weights = ~WTMEC2YR, nest = TRUE, data = data)
}

# Sparse strata, in 8 design strata of 2 to 5 primary units.
sampled <- function() {
  data <- people(600)
  data$unit <- data$id %% 28
  data$region <- findInterval(data$unit, c(0, 2, 4, 7, 10, 14, 18, 23))
  transform(data, size = 3 * data$region + 3, arm = data$k)
}

design_of <- function(data = sampled(), ...) {
  survey::svydesign(~unit, strata = ~region, weights = ~w, data = data, ...)
}

# The default estimator, from its definition.
by_hand <- function(w, data, y = data$y, a = data$a, stratum = paste(data$x, data$z)) {
  sums <- rowsum(w * cbind(a, 1 - a, a * y, (1 - a) * y), stratum)
  sums <- sums[sums[, 1] != 0 & sums[, 2] != 0, , drop = FALSE]
  stats::weighted.mean(sums[, 3] / sums[, 1] - sums[, 4] / sums[, 2], sums[, 1] + sums[, 2])
}

expect_as_survey <- function(fit, replicates, theta = by_hand, tolerance = 1e-9) {
  peer <- survey::withReplicates(replicates, theta)
  expect_equal(tidy(fit)$estimate, unname(coef(peer)))
  expect_equal(tidy(fit)$std.error / unname(survey::SE(peer)), 1, tolerance = tolerance)
}

formula <- y ~ a | x + z

test_that("NHANES gives its known values, and says how it was drawn", {
  fit <- quietly(strata_ate(HI_CHOL ~ RIAGENDR == 1 | race + agecat, nhanes_design()))
  expect_equal(
    round(unlist(tidy(fit)[c(2, 3, 5)]), 7),
    c(-0.0207354, 0.0077958, 16),
    ignore_attr = TRUE
  )
  expect_match(printed(fit), "31 primary units in 15 design strata")
  expect_same(quietly(update(fit, level = 0.95)), fit)
})

test_that("strata, stages and a correction give the survey package's jackknife", {
  data <- sampled()
  designs <- list(
    design_of(),
    design_of(fpc = ~size),
    survey::svydesign(~1, strata = ~region, weights = ~w, data = data),
    survey::svydesign(~ unit + id, weights = ~w, data = data)
  )
  for (design in designs) {
    fit <- strata_ate(formula, design)
    expect_as_survey(fit, survey::as.svrepdesign(design))
    expect_equal(df.residual(fit), survey::degf(design))
  }
  withr::local_options(survey.replicates.mse = TRUE)
  expect_as_survey(strata_ate(formula, design_of()), survey::as.svrepdesign(design_of()))
})

test_that("replicate weights are used as the survey package uses them", {
  withr::local_seed(1)
  data <- transform(sampled(), region = unit %/% 2)
  jackknife <- survey::as.svrepdesign(design_of())
  designs <- list(
    jackknife,
    survey::as.svrepdesign(design_of(), "subbootstrap", replicates = 30, mse = TRUE),
    survey::as.svrepdesign(design_of(data), "BRR"),
    survey::postStratify(jackknife, ~g, data.frame(g = c("f", "m"), Freq = c(100, 900))),
    survey::svrepdesign(
      data = data,
      repweights = weights(jackknife, "analysis"),
      weights = ~w,
      type = "other",
      scale = 0.5,
      rscales = 1
    )
  )
  for (design in designs) {
    fit <- strata_ate(formula, design)
    expect_as_survey(fit, design)
    expect_equal(df.residual(fit), survey::degf(design))
  }
})

test_that("Fay's weights agree on large strata, and see the noise of small ones", {
  data <- transform(sampled(), region = unit %/% 2)
  fay <- survey::as.svrepdesign(design_of(data), "Fay", fay.rho = 0.5)
  large <- function(w, data) by_hand(w, data, stratum = data$z)
  expect_as_survey(strata_ate(y ~ a | z, fay), fay, large)
  # Pairs of equal weight, whose members are drawn apart: the truth is a paired t test's error.
  pairs <- transform(people(200), pair = rep(1:100, 2), a = rep(0:1, each = 100), w = 1)
  shifts <- 1 + 0.5 * survey::hadamard(200)[1:200, ] * 2 - 0.5
  design <- survey::svrepdesign(
    data = pairs,
    repweights = shifts,
    weights = ~w,
    type = "Fay",
    rho = 0.5,
    mse = TRUE
  )
  truth <- stats::sd(diff(pairs$v, 100)) / 10
  blind <- survey::withReplicates(design, function(w, data) by_hand(w, data, data$v, , data$pair))
  expect_lt(survey::SE(blind) / truth, 0.8)
  expect_gt(tidy(strata_ate(v ~ a | pair, design))$std.error / truth, 1)
})

test_that("a subset keeps every unit, however it is made", {
  design <- design_of()
  whole <- survey::as.svrepdesign(design, mse = TRUE)
  withr::local_options(survey.replicates.mse = TRUE)
  part <- subset(design, unit %% 4 != 0)
  fit <- strata_ate(formula, part)
  expect_as_survey(fit, subset(whole, unit %% 4 != 0))
  expect_equal(df.residual(fit), survey::degf(part))
  expect_same(strata_ate(formula, design, subset = unit %% 4 != 0), fit)
  expect_same(quietly(strata_ate(ifelse(unit %% 4 != 0, y, NA) ~ a | x + z, design)), fit)
  groups <- quietly(strata_ate(formula, design, by = unit %% 4 != 0))
  expect_equal(tidy(groups)[2, -1], tidy(fit)[-1], ignore_attr = TRUE)
})

test_that("subgroups and arms have the replicates' covariance", {
  replicates <- survey::as.svrepdesign(design_of())
  groups <- survey::withReplicates(replicates, function(w, data) {
    vapply(c("f", "m"), function(g) by_hand(w * (data$g == g), data), 0)
  })
  fit <- strata_ate(formula, design_of(), by = g)
  expect_equal(vcov(fit), vcov(groups), ignore_attr = TRUE)
  arms <- survey::withReplicates(replicates, function(w, data) {
    totals <- function(values) tapply(values, data[c("z", "arm")], sum)
    means <- colSums(rowSums(totals(w)) * totals(w * data$y) / totals(w)) / sum(w)
    means[-1] - means[[1]]
  })
  fit <- strata_ate(y ~ arm | z, design_of(), reference = 1)
  expect_equal(vcov(fit), vcov(arms), ignore_attr = TRUE)
})

test_that("a lonely unit is refused until an option says what to do", {
  data <- transform(sampled(), region = ifelse(unit == 27, 99, region))
  expect_refusal(strata_ate(formula, design_of(data)), "stratum\\s+\"99\"")
  for (rule in c("remove", "certainty", "adjust")) {
    withr::local_options(survey.lonely.psu = rule)
    replicates <- survey::as.svrepdesign(design_of(data))
    expect_as_survey(strata_ate(formula, design_of(data)), replicates)
  }
  withr::local_options(survey.lonely.psu = "fail")
  certain <- design_of(transform(data, size = ifelse(unit == 27, 1, size)), fpc = ~size)
  expect_as_survey(strata_ate(formula, certain), survey::as.svrepdesign(certain))
})

test_that("events and non-events, bounds and the diagnosis take a design", {
  for (design in list(design_of(), survey::as.svrepdesign(design_of()))) {
    fit <- strata_ate(formula, design)
    expect_same(strata_ate(cbind(y, 1 - y) ~ a | x + z, design), fit)
    bounds <- tidy(strata_bounds(formula, design, method = "manski"))
    weighted <- tidy(strata_bounds(formula, sampled(), method = "manski", weights = w))
    expect_equal(bounds[c("lower", "upper")], weighted[c("lower", "upper")])
    expect_equal(fit$panel$bounds$interval, c(bounds$conf.low, bounds$conf.high))
    expect_same(strata_diagnose(formula, design), strata_diagnose(formula, sampled(), weights = w))
  }
})

test_that("what cannot be honoured is refused by name", {
  design <- design_of()
  totals <- data.frame(g = c("f", "m"), Freq = c(100, 900))
  expect_refusal(strata_ate(formula, survey::postStratify(design, ~g, totals)), "calibrated")
  stages <- survey::svydesign(
    ~ dnum + snum,
    fpc = ~ fpc1 + fpc2,
    data = survey_data("apiclus2", "api")
  )
  expect_refusal(strata_ate(api00 ~ awards | stype, stages), "several stages")
  phases <- survey::twophase(list(~1, ~1), subset = ~ I(k > 1), data = sampled())
  expect_refusal(strata_ate(formula, phases), "phases")
  brewer <- survey::svydesign(~1, fpc = ~ I(0.1 / w), data = sampled(), pps = "brewer")
  expect_refusal(strata_ate(formula, brewer), "pps")
  expect_refusal(strata_ate(formula, design, weights = w), "has its own")
  expect_refusal(strata_ate(formula, design, cluster = id), "has its own")
  expect_refusal(strata_ate(formula, design, interval = "bootstrap"), "subbootstrap")
  expect_refusal(strata_ate(formula, design, method = "polynomial"), "survey design")
  expect_refusal(strata_bounds(formula, design), "manski")
  expect_all_refuse("survey", formula, design, except = c("ate", "diagnose"))
})

test_that("the survey package's other designs are refused for what they are", {
  skip_if_not_installed("survey", "4.5")
  data <- sampled()
  crossed <- survey::xdesign(list(~unit, ~k), weights = ~w, data = data)
  expect_all_refuse("crossed clusters", formula, crossed)
  both <- cbind(rep(1, 600), 1)
  frames <- survey::multiframe(list(design_of(), design_of()), list(both, both))
  expect_all_refuse("several frames", formula, frames)
  phases <- structure(list(variables = data), class = "multiphase")
  expect_all_refuse("several phases", formula, phases)
})

test_that("negative weights from calibration are refused, with a remedy that works", {
  design <- survey::as.svrepdesign(design_of())
  totals <- c(1000, 1000 * 4)
  linear <- survey::calibrate(design, ~x, totals)
  expect_lt(min(weights(linear, "sampling")), 0)
  expect_refusal(strata_ate(formula, linear), "negative weights.*raking")
  expect_refusal(strata_diagnose(formula, linear), "negative weights")
  raked <- survey::calibrate(design, ~x, totals, calfun = "raking")
  large <- function(w, data) by_hand(w, data, stratum = data$z)
  expect_as_survey(quietly(strata_ate(y ~ a | z, raked)), raked, large)
  # Only some replicates of these rows have negative weights.
  chosen <- weights(linear, "sampling") > 0
  expect_lt(min(weights(linear, "analysis")[chosen, ]), 0)
  fit <- quietly(strata_ate(y ~ a | z, linear, subset = chosen))
  expect_as_survey(fit, subset(linear, chosen), large)
})

test_that("a domain of replicate weights has the degrees of freedom of its own design", {
  skip_if_not_installed("survey")
  data <- transform(people(1200), unit = 1:40)
  design <- survey::svydesign(~unit, strata = ~ I(unit %% 20L), weights = ~w, data = data)
  design <- survey::as.svrepdesign(design)
  fit <- strata_ate(y ~ a | 1, design, subset = unit %% 20L < 8L)
  expect_equal(tidy(fit)$df, survey::degf(subset(design, unit %% 20L < 8L)))
  both <- strata_ate(y ~ a | 1, design, by = unit %% 20L < 8L)
  expect_equal(tidy(both)$df, c(survey::degf(subset(design, unit %% 20L >= 8L)), tidy(fit)$df))
})
