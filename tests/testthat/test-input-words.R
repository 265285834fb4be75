test_that("life and death, or case and control, are read by meaning in every function", {
  for (words in list(c("0:LIVING", "1:DECEASED"), c("Survived", "died "), c("control", "CASE"))) {
    expect_all_same(y ~ a | x + z, transform(people(), y = factor(words[y + 1], rev(words))))
  }
  skip_if_not_installed("haven")
  data <- transform(people(), group = haven::labelled(2 - y, c(Case = 1, Control = 2)))
  right <- stats::mantelhaen.test(table(data$a, data$y, data$z))$estimate
  expect_estimate(strata_odds(group ~ a | z, data), log(unname(right)))
})

test_that("an outcome that codes survival as 1 keeps its codes, with a warning", {
  skip_if_not_installed("haven")
  data <- transform(people(), s = haven::labelled(y, c(Dead = 0, Alive = 1)))
  expect_caution(fit <- strata_ate(s ~ a | z, data), "about survival")
  expect_same(fit, strata_ate(y ~ a | z, data))
})

test_that("ordinary data gets no warning", {
  deaths <- colon_deaths()
  expect_silent({
    strata_ate(Surv(time, status) ~ rx | sex, deaths, at = 1825, cluster = id)
    strata_ate(Surv(futime, death) ~ sex | age > 70, survival::mgus2, at = 60)
    strata_ate(Surv(dtime, death) ~ chemo | size, survival::rotterdam, at = 1825)
    strata_bounds(Surv(time, status) ~ sex == 2 | age > 60, survival::lung, at = 365)
    strata_odds(case ~ spontaneous > 0 | stratum, infert)
    strata_odds(cbind(ncases, ncontrols) ~ alcgp >= "80-119" | agegp, esoph)
    strata_rate(y ~ smoke | age, doctors(), n, "cells", estimand = "ATO")
    strata_ate(low ~ smoke | race, birthwt(), population = birthwt())
  })
})
