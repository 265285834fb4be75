test_that("few people at risk, or few events, get a warning", {
  data <- cohort()
  expect_snapshot({
    fit <- strata_ate(timed, data, at = 20)
    fit <- strata_bounds(timed, data, at = c(5, 14), censoring = z)
    fit <- strata_ate(colon_formula, colon_deaths(), at = 150)
  })
})

test_that("rows that are not what `rows` says get a warning", {
  data <- cohort()
  expect_snapshot({
    fit <- strata_rate(status ~ a | x, data, t, "cells")
    fit <- strata_rate(visits * 2 ~ a | x, data, t, "cells")
    fit <- strata_rate(y ~ smoke | age, doctors(), n, "people")
  })
  withr::local_seed(1)
  expect_no_warning(strata_rate(stats::rpois(600, t) ~ a | x, data, t, "cells"))
})

test_that("few events, or few discordant pairs, get a warning", {
  expect_snapshot({
    fit <- strata_rate(y ~ smoke | age, doctors()[c(1, 6), ], n, "cells")
    fit <- strata_odds(case ~ spontaneous > 0 | stratum, infert, subset = stratum <= 15)
  })
})
