skip_if_not_installed("parameters")

test_that("parameters gives each kind of fit's own numbers, under broom's names", {
  data <- people()
  fits <- quietly(list(
    strata_ate(y ~ a | x, data),
    strata_ate(y ~ k | z, data, scale = "ratio", reference = 1, by = g),
    strata_ate(y ~ a | x, data, interval = "bootstrap", replicates = 50),
    strata_ate(Surv(v, y) ~ a | z, data, at = c(0.5, 0.8)),
    strata_rate(y ~ a | x, data, time = w, rows = "people"),
    strata_odds(y ~ a | x, data)
  ))
  shared <- c("term", "estimate", "std.error", "statistic", "p.value", "conf.low", "conf.high")
  for (fit in fits) {
    # These are the arguments that modelsummary gives.
    found <- parameters::parameters(fit, verbose = FALSE, effects = "all", ci = 0.9)
    expect_output(print(found), "90% CI")
    found <- parameters::standardize_names(found, style = "broom")
    expect_equal(as.list(found)[shared], as.list(tidy(fit, conf.level = 0.9))[shared])
  }
})

test_that("a ratio is named for its scale, and options are honoured or refused", {
  fit <- strata_ate(y ~ a | x, people(), scale = "ratio")
  expect_output(print(parameters::model_parameters(fit)), "Log risk ratio")
  ratio <- parameters::model_parameters(fit, exponentiate = TRUE)
  expect_output(print(ratio), "Risk ratio")
  expect_equal(c(ratio$CI_low, ratio$CI_high), exp(c(confint(fit))))
  expect_equal(ratio$SE, unname(exp(coef(fit)) * sqrt(c(vcov(fit)))))
  expect_null(parameters::model_parameters(fit, ci = NULL)$CI_low)
  expect_refusal(parameters::model_parameters(fit, vcov = "HC3"), "vcov")
  expect_refusal(parameters::model_parameters(fit, p_adjust = "holm"), "p_adjust")
})

test_that("broom's generics find the methods, with the arguments that gtsummary gives", {
  skip_if_not_installed("broom")
  data <- people()
  fit <- strata_ate(y ~ a | x, data, scale = "ratio")
  rows <- broom::tidy(x = fit, conf.int = TRUE, conf.level = 0.95, exponentiate = TRUE)
  expect_equal(rows$estimate, unname(exp(coef(fit))))
  expect_equal(broom::glance(fit, gof_map = NULL)$nobs, 400)
  expect_equal(nrow(broom::augment(fit, data)), 400)
})

test_that("bounds give a row for either end, with the effect's interval", {
  bounds <- quietly(strata_bounds(y ~ a | x + z, people(), scale = "ratio", by = g))
  ends <- tidy(bounds, conf.level = 0.9, exponentiate = TRUE)
  found <- parameters::model_parameters(bounds, ci = 0.9, exponentiate = TRUE)
  expect_equal(found$Coefficient, c(ends$lower[1], ends$upper[1], ends$lower[2], ends$upper[2]))
  expect_equal(found$CI_high, rep(ends$conf.high, each = 2L))
  expect_output(print(found), "upper bound")
  expect_refusal(parameters::model_parameters(bounds, vcov = "HC3"), "vcov")
})

test_that("compare_parameters() prints the parameters of every kind of fit", {
  data <- people()
  fits <- quietly(list(
    risk = strata_ate(y ~ a | x, data),
    ratio = strata_ate(y ~ a | x, data, scale = "ratio"),
    mean = strata_ate(v ~ a | x, data, scale = "ratio"),
    rate = strata_rate(y ~ a | x, data, time = w, rows = "people"),
    odds = strata_odds(y ~ a | x, data)
  ))
  for (exponentiate in c(FALSE, TRUE)) {
    chosen <- if (exponentiate) fits[-1L] else fits
    tables <- lapply(chosen, parameters::model_parameters, exponentiate = exponentiate)
    shown <- printed(parameters::compare_parameters(tables))
    for (fit in chosen) {
      row <- tidy(fit, exponentiate = exponentiate)
      expect_match(shown, sprintf("%.2f \\( ?%.2f,", row$estimate, row$conf.low))
    }
  }
})

test_that("modelsummary sets bounds beside a fit", {
  skip_if_not_installed("modelsummary")
  results <- list(
    fit = strata_ate(y ~ a | x, people()),
    bounds = strata_bounds(y ~ a | x, people())
  )
  table <- modelsummary::modelsummary(results, output = "data.frame", statistic = "conf.int")
  ends <- sprintf("%.3f", numbers(results$bounds))
  interval <- sprintf("[%s, %s]", ends[[3L]], ends[[4L]])
  cells <- table[table$part == "estimates", ]
  expect_equal(cells$bounds, c("", "", ends[[1L]], interval, ends[[2L]], interval))
  expect_equal(cells$fit[[1L]], sprintf("%.3f", coef(results$fit)))
})
