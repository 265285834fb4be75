test_that("a difftime is put in the unit of the outcome's time", {
  data <- transform(cohort(), days = as.difftime(t, units = "days"))
  fit <- strata_ate(Surv(days, status) ~ a | x + z, data, at = as.difftime(1, units = "weeks"))
  expect_same(fit, strata_ate(timed, data, at = 7))
  expect_match(printed(fit), "by 7 days")
})

test_that("times and options that have no meaning are refused", {
  data <- cohort()
  expect_snapshot(error = TRUE, {
    strata_ate(timed, data)
    strata_ate(timed, data, at = 0)
    strata_ate(timed, data, at = c(1, NA))
    strata_ate(timed, data, at = numeric())
    strata_ate(timed, data, at = 1:1001 / 100)
    strata_ate(timed, data, at = as.difftime(1, units = "weeks"))
    strata_ate(timed, data, at = 8, measure = "hazard")
    strata_ate(timed, data, at = 8, measure = "rmst", scale = "odds")
    strata_bounds(timed, data, at = 8, range = c(0, 1))
    strata_bounds(timed, data, at = 7:8, measure = "rmst", within = c(1, 7))
    strata_ate(status ~ a | x, data, at = 8)
    strata_ate(status ~ a | x, data, measure = "rmst")
    strata_bounds(status ~ a | x, data, censoring = z)
  })
})

test_that("a time past a group's follow-up names the group, unless all of it has had an event", {
  data <- data.frame(
    t = c(1, 2, 9, 1, 2, 3, 9, 9, 2, 4),
    status = c(1, 0, 0, 0, 1, 1, 0, 0, 1, 0),
    a = c(0, 0, 0, 1, 1, 1, 0, 0, 1, 1),
    site = rep(c("north", "{south}"), c(6, 4))
  )
  run <- function(...) quietly(strata_ate(Surv(t, status) ~ a | 1, data, ...))
  expect_snapshot(error = TRUE, {
    run(at = c(2, 5))
    run(at = 5, censoring = site)
  })
  risks <- function(...) tidy(run(...), what = "arms")$estimate
  expect_equal(risks(at = 4), c(1 / 5, 3 / 4))
  expect_equal(risks(at = 8, subset = site == "north"), c(1 / 3, 1))
})
