test_that("intervals and p-values are R's own t, at any degrees of freedom", {
  for (size in c(10, 40, 400, 900, 1e4, 1e7, 1e13)) {
    cells <- data.frame(
      y = c(0, 1, 0, 1),
      a = c(0, 0, 1, 1),
      n = size + c(0, 0, 0, round(3 * sqrt(size)))
    )
    fit <- strata_ate(y ~ a | 1, cells, counts = n, level = 0.99)
    row <- tidy(fit)
    expect_equal(
      c(row$conf.low, row$conf.high),
      row$estimate + qt(c(0.005, 0.995), row$df) * row$std.error,
      tolerance = 1e-9
    )
    expect_equal(row$p.value, 2 * pt(-abs(row$estimate / row$std.error), row$df), tolerance = 1e-8)
  }
})

test_that("the accessors agree with each other", {
  fit <- strata_ate(y ~ a | x + z, people(), scale = "ratio")
  row <- tidy(fit)
  expect_named(
    row,
    c("term", "estimate", "std.error", "statistic", "df", "p.value", "conf.low", "conf.high")
  )
  expect_equal(coef(fit), c(a = row$estimate))
  expect_equal(vcov(fit), matrix(row$std.error^2, dimnames = list("a", "a")))
  expect_equal(
    confint(fit),
    matrix(c(row$conf.low, row$conf.high), 1, dimnames = list("a", c("2.5 %", "97.5 %")))
  )
  expect_equal(tidy(fit, conf.level = 0.8), tidy(update(fit, level = 0.8)))
  expect_equal(tidy(fit, exponentiate = TRUE)$conf.high, exp(row$conf.high))
  expect_equal(exp(row$estimate), Reduce(`/`, summary(fit)$arms$estimate))
  expect_equal(nobs(fit), 400)
})

test_that("an arm's mean has the usual interval in one large stratum", {
  data <- people()
  arms <- summary(strata_ate(v ~ a | 1, data))$arms
  expect_equal(
    arms$std.error,
    as.vector(rev(tapply(data$v, data$a, function(v) sd(v) / sqrt(length(v))))),
    tolerance = 0.01
  )
})

test_that("methods refuse what they cannot honour", {
  fit <- strata_ate(y ~ a | x, people())
  expect_refusal(tidy(fit, exponentiate = TRUE), "exponentiate")
  expect_refusal(tidy(fit, level = 0.9), "`level`")
  expect_refusal(confint(fit, "b"), "parm")
  expect_refusal(confint(update(fit, interval = "none")), "no interval")
  expect_refusal(summary(fit, 3), "no use")
})

test_that("the residual degrees of freedom are those of the interval", {
  data <- people()
  fit <- strata_ate(y ~ a | x, data, by = g)
  expect_equal(df.residual(fit), min(tidy(fit)$df))
  expect_equal(df.residual(strata_ate(y ~ a | 1, data, cluster = x %% 8)), 7, tolerance = 0.3)
  for (interval in c("influence", "none")) {
    expect_equal(df.residual(strata_ate(y ~ a | k, data, interval = interval)), Inf)
  }
  expect_equal(df.residual(strata_crossfit(y ~ a | x, data)), Inf)
})

test_that("every tidy() takes what broom's callers pass", {
  for (fun in c(strata_ate, strata_bounds, strata_crossfit, strata_diagnose)) {
    result <- fun(y ~ a | k, people())
    expect_equal(
      tidy(result, conf.int = TRUE, conf.level = 0.95, exponentiate = FALSE, effects = "fixed"),
      tidy(result, quick = FALSE, component = "all")
    )
    expect_false("conf.low" %in% names(tidy(result, conf.int = FALSE)))
    expect_refusal(tidy(result, conf_level = 0.9), "`conf_level`")
    expect_refusal(tidy(result, exponentiate = TRUE), "exponentiate")
  }
})
