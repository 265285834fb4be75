test_that("the arms of a rate have their events, person-time and crude rate", {
  data <- doctors()
  fit <- strata_rate(y ~ smoke | age, data, n / 1000, "cells")
  arms <- tidy(fit, what = "arms")
  expect_equal(arms$events, c(101, 630))
  expect_equal(arms$time, c(39.220, 142.247))
  expect_equal(arms$crude, arms$events / arms$time)
  expect_equal(
    arms$conf.low,
    arms$estimate * exp(-stats::qnorm(0.975) * arms$std.error / arms$estimate)
  )
})

test_that("a rate has the methods of any fit", {
  data <- cohort()
  fit <- strata_rate(visits ~ a | z, data, t, "people", by = g)
  again <- update(fit, level = 0.8)
  expect_equal(tidy(fit, conf.level = 0.8), tidy(again))
  expect_equal(tidy(fit, what = "arms", conf.level = 0.8), tidy(again, what = "arms"))
  expect_equal(glance(fit)$nobs, 600)
  expect_equal(strata_evalue(fit)$estimate, exp(unname(coef(fit))))
  expect_refusal(strata_evalue(update(fit, scale = "difference")), "rate ratio")
  expect_refusal(strata_diagnose(fit), "formula")
  expect_identical(printed(unserialize(serialize(fit, NULL))), printed(fit))
  data$t <- rev(data$t)
  expect_refusal(update(fit, level = 0.9), "something else")
  skip_if_not_installed("ggplot2")
  expect_equal(expect_draws(plot(fit))$estimate, exp(unname(coef(fit))))
})
