test_that("a difftime that was divided has no unit", {
  data <- transform(cohort(), days = as.difftime(30 * t, units = "days"))
  data$years <- data$days / 365.25
  expect_no_match(printed(strata_bounds(Surv(days / 30, status) ~ a | z, data, at = 8)), "8 days")
  expect_no_match(printed(strata_ate(Surv(years, status) ~ a | z, data, at = 1)), "1 days")
  expect_no_match(printed(strata_rate(status ~ a | z, data, days / 10, "people")), "person-days")
  at <- as.difftime(1, units = "days")
  expect_refusal(strata_ate(Surv(days / 30, status) ~ a | z, data, at = at), "plain numbers")
  expect_caution(strata_ate(Surv(years, status) ~ a | z, data, at = at), "divided")
})

test_that("a time labelled as unknown, or dates as text, are named", {
  data <- transform(cohort(), from = "01/02/2020", to = "03/04/2021")
  expect_refusal(strata_rate(status ~ a | z, data, to - from, "people"), "as.Date")
  skip_if_not_installed("haven")
  data$t <- haven::labelled(replace(data$t, 1, 998), c(`Not recorded` = 998))
  expect_refusal(strata_rate(status ~ a | z, data, t / 12, "people"), "998")
  expect_silent(strata_ate(timed, data, at = 8, subset = -1))
})
