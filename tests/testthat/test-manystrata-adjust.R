test_that("with one stratum it is the doubly robust estimator of its own predictions", {
  data <- measured(1000)
  fit <- strata_ate(v ~ a | 1, data, adjust = markers)
  rows <- augment(fit)
  own <- ifelse(rows$a == 1, rows$.score, 1 - rows$.score)
  inverse <- 1 / pmax(own, 0.1 * ifelse(rows$a == 1, mean(rows$a), 1 - mean(rows$a)))
  share <- rows$.weight / ave(rows$a, rows$a, FUN = length)
  # Balancing multiplies each arm's inverse scores by a log-linear function of the main terms.
  clipped <- function(x) pmin((x - mean(x)) / sqrt(mean((x - mean(x))^2)), 4)
  tilt <- lm(log(share / inverse) ~ a * (age + clipped(crp) + ward), rows)
  expect_lt(max(abs(residuals(tilt))), 1e-5)
  expect_equal(c(rowsum(share, rows$a)), c(1, 1))
  error <- rows$v - ifelse(rows$a == 1, rows$.fitted_treated, rows$.fitted_control)
  effect <- rows$.fitted_treated - rows$.fitted_control
  sign <- 2 * rows$a - 1
  expect_equal(unname(coef(fit)), mean(effect) + sum(sign * share * error), tolerance = 1e-10)
  centred <- error - ave(share * error, rows$a, FUN = sum)
  terms <- (effect - mean(effect)) / 1000 + sign * share * centred / (1 - share)
  expect_equal(fit$adjustment$errors$plain, sqrt(sum(terms^2)), tolerance = 2e-3)
  expect_between(tidy(fit)$std.error / fit$adjustment$errors$plain, 1, 1.1)
  expect_lt(fit$adjustment$errors$splits, tidy(fit)$std.error / 4)
})

test_that("every estimand removes confounding that the crude contrast has", {
  data <- measured(1500)
  expect_gt(coef(strata_ate(v ~ a | site, data)), 2)
  for (estimand in c("ATE", "ATT", "ATC", "ATO")) {
    expect_covers(strata_ate(v ~ a | site, data, estimand = estimand, adjust = markers), 1)
  }
})

test_that("the estimands differ as the effects do", {
  data <- transform(measured(3000), v = v + a * (age - 60) / 4)
  effect <- 1 + (data$age - 60) / 4
  fit <- function(estimand) strata_ate(v ~ a | 1, data, estimand = estimand, adjust = markers)
  expect_covers(fit("ATT"), mean(effect[data$a == 1]))
  expect_covers(fit("ATC"), mean(effect[data$a == 0]))
})

test_that("what a family shares does not leak into the slopes", {
  withr::local_seed(1)
  data <- data.frame(family = rep(1:800, 3))
  shared <- rnorm(800)[data$family]
  data$x <- shared + rnorm(2400)
  data$a <- rbinom(2400, 1, plogis(shared + 0.7 * data$x))
  data$v <- 2 * shared + data$x + rnorm(2400)
  expect_covers(strata_ate(v ~ a | family, data, "assisted", adjust = ~x), 0)
  expect_gt(confint(quietly(strata_ate(v ~ a | 1, data, adjust = ~x)))[[1]], 0.3)
})

test_that("with nothing to learn, it is within noise of the fit without it", {
  data <- transform(people(2000), noise = withr::with_seed(9, rnorm(2000)))
  expect_within_noise(
    strata_ate(y ~ a | x + z, data, adjust = ~noise),
    strata_ate(y ~ a | x + z, data),
    0.5
  )
})

test_that("the digits follow neither the seed, the threads, nor the order of rows or terms", {
  for (seed in 1:4) {
    data <- measured(100 + 40 * seed, seed)
    formula <- if (seed %% 2 == 0) y ~ a | site else v ~ a | 1
    withr::local_seed(seed)
    before <- .Random.seed
    fit <- quietly(strata_ate(formula, data, adjust = markers, weights = w))
    expect_identical(.Random.seed, before)
    withr::local_options(manystrata.threads = seed)
    again <- quietly(strata_ate(
      formula,
      data[sample(nrow(data)), ],
      adjust = ~ ward + crp + age,
      weights = w
    ))
    expect_same(again, fit, tolerance = 1e-9)
  }
})

test_that("units, origins, and constant or repeated columns hardly matter", {
  data <- measured()
  fit <- strata_ate(v ~ a | site, data, adjust = markers)
  changed <- transform(
    data,
    age = as.Date("2000-01-01") - age * 365,
    crp = crp * 1e9,
    one = 1,
    again = crp
  )
  expect_within_noise(
    strata_ate(v ~ a | site, changed, adjust = ~ age + crp + ward + one + again),
    fit,
    0.4
  )
  scaled <- strata_ate(I(1e9 + 100 * v) ~ a | site, data, adjust = markers)
  expect_equal(coef(scaled), 100 * coef(fit), tolerance = 0.01)
})

test_that("counts and events stand for their rows", {
  data <- transform(measured(200), age = round(age, -1), crp = crp > 1)
  fit <- strata_ate(y ~ a | site, data[rep(1:200, data$k), ], adjust = markers)
  expect_same(strata_ate(y ~ a | site, data, adjust = markers, counts = k), fit)
  expect_same(strata_ate(cbind(k * y, k - k * y) ~ a | site, data, adjust = markers), fit)
})

test_that("a subgroup's result is that of the subgroup alone", {
  data <- measured(600)
  both <- strata_ate(v ~ a | 1, data, adjust = markers, by = site > 2)
  alone <- strata_ate(v ~ a | 1, data, adjust = markers, subset = site > 2)
  expect_equal(unname(coef(both)[2]), unname(coef(alone)), tolerance = 1e-3)
})

test_that("ratios are those of the arms' means", {
  fit <- strata_ate(y ~ a | site, measured(), adjust = markers)
  risks <- tidy(fit, what = "arms")$estimate
  expect_equal(unname(coef(update(fit, scale = "ratio"))), diff(log(risks)))
  expect_equal(unname(coef(update(fit, scale = "odds"))), diff(qlogis(risks)))
})

test_that("with clusters, the error is the jackknife of the estimator with its predictions fixed", {
  data <- transform(measured(), practice = id %% 25L)
  data$v <- data$v + sin(data$practice) * data$a
  fit <- strata_ate(v ~ a | 1, data, adjust = markers, cluster = practice)
  rows <- augment(fit)
  rows$error <- rows$v - ifelse(rows$a == 1, rows$.fitted_treated, rows$.fitted_control)
  without <- function(practice) {
    rest <- rows[rows$practice != practice, ]
    errors <- vapply(split(rest, rest$a), function(arm) weighted.mean(arm$error, arm$.weight), 0)
    mean(rest$.fitted_treated - rest$.fitted_control) + diff(errors)
  }
  estimates <- vapply(0:24, without, 0)
  expect_equal(fit$adjustment$errors$plain, sqrt(24 / 25 * sum((estimates - mean(estimates))^2)))
})

test_that("copies of people in one cluster add no precision", {
  data <- measured()
  fit <- strata_ate(v ~ a | 1, data, adjust = markers)
  copied <- strata_ate(v ~ a | 1, data[rep(1:500, 4), ], adjust = markers, cluster = id)
  expect_between(tidy(copied)$std.error / tidy(fit)$std.error, 0.85, 1.3)
})

test_that("a survey of single units is its weights and clusters", {
  skip_if_not_installed("survey")
  data <- transform(measured(), unit = id %% 50)
  design <- survey::svydesign(~unit, weights = ~w, data = data)
  fit <- strata_ate(v ~ a | 1, data, adjust = markers, weights = w, cluster = unit)
  expect_equal(
    figures(strata_ate(v ~ a | 1, design, adjust = markers)),
    figures(fit),
    tolerance = 1e-3
  )
  stratified <- function(rows) {
    design <- survey::svydesign(~unit, strata = ~ I(unit %% 5), weights = ~w, data = data[rows, ])
    strata_ate(v ~ a | 1, design, adjust = markers)
  }
  expect_same(stratified(500:1), stratified(1:500))
  replicated <- strata_ate(v ~ a | 1, survey::as.svrepdesign(design, "JK1"), adjust = markers)
  expect_equal(tidy(replicated)$std.error, tidy(fit)$std.error, tolerance = 0.1)
})

test_that("each of many arms is compared with the reference", {
  data <- transform(measured(1500), dose = a * (1 + id %% 2))
  data$v <- data$v + (data$dose == 2)
  fit <- strata_ate(v ~ dose | site, data, reference = 0, adjust = markers)
  expect_covers(fit, 1:2)
  expect_equal(rowSums(augment(fit)[paste0(".score_", 0:2)]), rep(1, 1500), ignore_attr = TRUE)
})

test_that("poor overlap warns, and the ATO avoids it", {
  data <- transform(measured(1000), a = as.integer(age + 15 * log(w) > 62))
  expect_caution(fit <- strata_ate(y ~ a | 1, data, adjust = ~ age + crp), "Overlap is poor")
  expect_match(printed(fit), "rests on the outcome model")
  expect_silent(strata_ate(y ~ a | 1, data, estimand = "ATO", adjust = ~ age + crp))
})

test_that("overlap weights warn where the models have learnt which groups were treated", {
  withr::local_seed(1)
  classes <- data.frame(class = 1:180, school = 1:60, a = rep(c(0, 0, 1), each = 60L))
  classes$teacher <- sample.int(25L, 180L, TRUE)
  data <- transform(classes[rep(1:180, 17L), ], v = rnorm(180)[class] + rnorm(3060))
  fit <- function(...) strata_ate(v ~ a | school, data, estimand = "ATO", adjust = ~teacher, ...)
  expect_caution(fit(), "all but decide the treatment")
  expect_covers(expect_silent(fit(cluster = class)), 0)
})

test_that("what it cannot serve is refused with a way round", {
  data <- measured()
  expect_refusal(strata_bounds(y ~ a | site, data, adjust = markers), "after the bar")
  expect_refusal(strata_rate(y ~ a | site, data, w, "cells", adjust = markers), "Poisson")
  fit <- function(...) strata_ate(y ~ a | site, data, ..., adjust = markers)
  expect_refusal(fit(method = "plugin"), "assisted")
  expect_refusal(fit(method = "polynomial"), "cannot use `adjust`")
  expect_refusal(fit(interval = "bootstrap"), "analytic")
  expect_refusal(fit(interval = "influence"), "analytic")
  expect_refusal(fit(subset = id < 15), "at least 20")
  expect_refusal(strata_ate(strata_table(y ~ a | site, data), adjust = ~age), "summed away")
})

test_engines("refuses to adjust", function(engine) {
  expect_refusal(strata_ate(y ~ a | x, engine$upload(people()), adjust = ~v), "collect")
})

test_that("a fit is saved without its rows, updated, and carried on from", {
  data <- measured(2000)
  fit <- (function(terms) strata_ate(y ~ a | site, data, scale = "ratio", adjust = terms))(markers)
  expect_lt(length(serialize(fit, NULL)), 2e4)
  expect_equal(nrow(augment(fit, data)), 2000)
  expect_equal(strata_evalue(fit)$estimate, exp(unname(coef(fit))))
  small <- strata_ate(y ~ a | id %/% 3, data, adjust = markers)
  expect_equal(
    attr(strata_sensitivity(small), "tipping")$left_out,
    glance(small)$nobs.one.arm / 2000
  )
  expect_same(update(small, adjust = NULL), strata_ate(y ~ a | id %/% 3, data))
  data$age <- rev(data$age)
  expect_refusal(update(small, level = 0.9), "something else")
})

test_that("mice pools adjusted fits", {
  skip_if_not_installed("mice")
  data <- measured()[c("v", "a", "age", "crp")]
  data$age[1:40] <- NA
  imputed <- mice::mice(data, m = 3, printFlag = FALSE, seed = 1)
  fits <- lapply(
    mice::complete(imputed, "all"),
    strata_ate,
    formula = v ~ a | 1,
    adjust = ~ age + crp
  )
  expect_equal(summary(mice::pool(fits))$estimate, mean(vapply(fits, coef, 0)))
})

test_that("the catheterisation study gives its well-known excess of deaths", {
  fit <- strata_ate(y ~ z | 1, shared_data("rhc.csv.gz"), adjust = ~.)
  expect_between(coef(fit), 0.02, 0.08)
  expect_lt(max(abs(tidy(strata_diagnose(fit), what = "balance")$smd_after)), 0.15)
})

test_that("a product of three measurements is found, though no part of it shows", {
  withr::local_seed(1)
  data <- data.frame(x = matrix(stats::rnorm(12000), 4000))
  chance <- stats::plogis(0.8 * data$x.1 * data$x.2 * data$x.3)
  data[c("a", "y")] <- list(stats::rbinom(4000, 1, chance), stats::rbinom(4000, 1, chance))
  expect_gt(tidy(strata_odds(y ~ a | 1, data))$statistic, 4)
  expect_message(
    odds <- strata_odds(y ~ a | 1, data, adjust = ~ x.1 * x.2 + x.3),
    "only its columns"
  )
  expect_covers(odds, 0)
  expect_covers(quietly(strata_ate(y ~ a | 1, data, adjust = ~.)), 0)
})
