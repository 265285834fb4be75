test_that("marginaleffects combines the terms of each kind of fit as its covariance says", {
  skip_if_not_installed("marginaleffects")
  withr::local_options(marginaleffects_safe = FALSE)
  deaths <- subset(survival::colon, etype == 2)
  formula <- Surv(time, status) ~ rx | node4
  two <- subset(deaths, rx != "Lev")
  fits <- list(
    times = strata_ate(formula, two, at = c(730, 1825), adjust = ~age),
    arms = strata_ate(formula, deaths, at = 1825, reference = "Obs", scale = "ratio"),
    subgroups = quietly(strata_hazard(formula, two, by = sex))
  )
  for (fit in fits) {
    expect_no_warning(test <- marginaleffects::hypotheses(fit, "b2 - 2 * b1 = 0"))
    weights <- c(-2, 1)
    expect_equal(c(test$estimate), sum(weights * coef(fit)))
    expect_equal(test$std.error, sqrt(c(weights %*% vcov(fit) %*% weights)), tolerance = 1e-5)
  }
  expect_refusal(marginaleffects::hypotheses(fit, "b1 = 0", vcov = "HC3"), "already robust")
})
