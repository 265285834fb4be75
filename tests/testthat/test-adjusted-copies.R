# People who are not independent stay in one fold, and add nothing to precision.

test_that("copies of every row give the fit of the rows themselves, with a warning", {
  data <- measured(300)
  for (formula in c(v ~ a | 1, y ~ a | site)) {
    run <- function(data, ...) strata_ate(formula, data, adjust = markers, ...)
    expect_caution(fit <- run(transform(data, k = 3), counts = k), "600 people are copies")
    expect_equal(numbers(fit), numbers(run(data)), tolerance = 1e-4)
    expect_equal(nobs(fit), 900)
  }
})

test_that("uneven copies are their sampling weights, whether counted or repeated", {
  data <- measured(300)
  run <- function(data, ...) quietly(strata_ate(y ~ a | 1, data, adjust = markers, ...))
  counted <- quietly(strata_ate(y ~ a | 1, data, adjust = markers, counts = k))
  expect_equal(counted$cautions$kind, "copies")
  expect_equal(numbers(counted), numbers(run(data[rep(1:300, data$k), ])))
  weighted <- run(data, weights = k)
  expect_within_noise(counted, weighted)
  expect_equal(tidy(counted)$std.error, tidy(weighted)$std.error, tolerance = 0.03)
  expect_equal(c(tapply(augment(counted, data)$.weight, data$a, sum)), c(xtabs(k ~ a, data)))
})

test_that("people who are alike by chance are no copies", {
  data <- transform(measured(2000), age = round(age), sick = crp > 1)
  fit <- expect_silent(strata_ate(y ~ a | 1, data, adjust = ~ age + ward + sick))
  peer <- stats::coef(summary(stats::lm(y ~ a + age + ward + sick, data)))[["a", "Std. Error"]]
  expect_between(tidy(fit)$std.error / peer, 0.9, 1.25)
})

test_that("the units behind replicate weights stay whole, in any order of the rows", {
  skip_if_not_installed("survey")
  withr::local_seed(1)
  units <- data.frame(unit = 1:40, pair = rep(1:20, each = 2L), x = stats::rnorm(40), w = 1)
  units <- transform(units, a = stats::rbinom(40, 1L, 0.5), own = x + stats::rnorm(40))
  data <- transform(units[rep(1:40, 10), ], y = own + stats::rnorm(400))
  design <- survey::svydesign(~unit, strata = ~pair, weights = ~w, data = data)
  run <- function(design) quietly(strata_ate(y ~ a | 1, design, adjust = ~x))
  for (type in c("JKn", "BRR", "Fay")) {
    replicated <- survey::as.svrepdesign(design, type, fay.rho = 0.5 * (type == "Fay"))
    expect_between(tidy(run(replicated))$std.error / tidy(run(design))$std.error, 0.8, 1.25)
  }
  expect_equal(numbers(run(replicated[400:1, ])), numbers(run(replicated)))
})
