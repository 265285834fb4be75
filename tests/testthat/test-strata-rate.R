test_that("people and cells give their known values", {
  formula <- status ~ rx | sex + obstruct + adhere + extent + surg + node4
  fit <- strata_rate(formula, colon_deaths(), time, "people")
  expect_equal(figures(fit, 2:3), c(-0.32827472, 0.13024977), tolerance = 1e-7)
  cells <- function(...) figures(strata_rate(y ~ smoke | age, doctors(), n, "cells", ...), 2:3)
  expect_equal(cells("ATO"), c(0.35394864, 0.10719860), tolerance = 1e-7)
  expect_equal(cells("ATE"), c(0.35037740, 0.10785012), tolerance = 1e-7)
})

test_that("people's rates are a Poisson regression on matching weights", {
  data <- cohort()
  targets <- list(ATE = 1 + 0 * data$a, ATT = data$a, ATC = 1 - data$a)
  for (estimand in names(targets)) {
    data$matched <- exact_weights(data$a, paste(data$x, data$z), targets[[estimand]])
    peer <- coef(stats::glm(visits ~ a + offset(log(t)), "quasipoisson", data, matched))
    fit <- strata_rate(visits ~ a | x + z, data, t, "people", estimand)
    rates <- unname(exp(cumsum(peer)))
    expect_equal(unname(coef(fit)), peer[["a"]], tolerance = 1e-7)
    expect_equal(tidy(fit, what = "arms")$estimate, rates, tolerance = 1e-7)
    expect_equal(unname(coef(update(fit, scale = "difference"))), diff(rates), tolerance = 1e-7)
  }
})

test_that("with equal times, people's rates are means, under every data argument", {
  data <- transform(cohort(), t = 4)
  options <- list(
    list(),
    list(weights = "w"),
    list(cluster = "id"),
    list(by = "g"),
    list(counts = "k")
  )
  for (option in options) {
    own <- do.call(strata_rate, c(list(visits ~ a | x + z, data, quote(t), "people"), option))
    means <- do.call(strata_ate, c(list(visits ~ a | x + z, data, scale = "ratio"), option))
    expect_equal(figures(own), figures(means))
  }
  own <- strata_rate(visits ~ k | x, data, t, "people", reference = 1)
  expect_equal(vcov(own), vcov(strata_ate(visits ~ k | x, data, scale = "ratio", reference = 1)))
})

test_that("whole weights give the estimate of repeated rows", {
  data <- cohort()
  run <- function(...) coef(strata_rate(visits ~ a | x + z, data, t, "people", ...))
  expect_equal(run(weights = k), run(counts = k))
})

test_that("cells agree with metafor's Mantel-Haenszel rates", {
  skip_if_not_installed("metafor")
  data <- doctors()
  arms <- split(data, data$smoke)
  for (scale in c("ratio", "difference")) {
    peer <- metafor::rma.mh(
      x1i = arms$`1`$y,
      x2i = arms$`0`$y,
      t1i = arms$`1`$n,
      t2i = arms$`0`$n,
      measure = c(ratio = "IRR", difference = "IRD")[[scale]]
    )
    fit <- strata_rate(y ~ smoke | age, data, n, "cells", "ATO", scale)
    expect_equal(figures(fit, 2:3), unname(c(peer$beta, peer$se)))
  }
})

test_that("one stratum of cells is a Poisson regression, for any number of arms", {
  data <- data.frame(dose = c("none", "low", "high"), y = c(30, 41, 25), t = c(900, 800, 300))
  data$dose <- factor(data$dose, data$dose)
  fit <- strata_rate(y ~ dose | 1, data, t, "cells", reference = "none")
  peer <- stats::glm(y ~ dose + offset(log(t)), "poisson", data)
  expect_equal(unname(coef(fit)), unname(coef(peer)[-1L]))
  expect_equal(vcov(fit), vcov(peer)[-1L, -1L], ignore_attr = TRUE, tolerance = 1e-6)
})

test_that("the ATT of cells is observed over expected events, and a cell may be split", {
  data <- doctors()
  arms <- split(data, data$smoke)
  fit <- strata_rate(y ~ smoke | age, data, n, "cells", "ATT")
  expect_equal(exp(unname(coef(fit))), sum(arms$`1`$y) / sum(arms$`1`$n * arms$`0`$y / arms$`0`$n))
  halves <- rbind(
    transform(data, y = y %/% 2, n = n / 2),
    transform(data, y = y - y %/% 2, n = n / 2)
  )
  expect_same(update(fit, data = halves), fit)
})
