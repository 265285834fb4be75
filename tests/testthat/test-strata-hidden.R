test_that("under overlap weights it is Cinelli and Hazlett's analysis of the regression", {
  data <- pension()
  fit <- strata_ate(net_tfa ~ e401 | fifth + marr + twoearn + pira + hown, data, estimand = "ATO")
  peer <- stats::lm(
    net_tfa ~ e401 + interaction(fifth, marr, twoearn, pira, hown),
    augment(fit)[augment(fit)$.compared, ]
  )
  row <- summary(peer)$coefficients["e401", ]
  spread <- row[["Std. Error"]] * sqrt(peer$df.residual)
  expect_equal(spread, 124955.641, tolerance = 1e-8)
  hidden <- strata_hidden(fit, strength = c(0.04, 0.03))
  expect_equal(tidy(hidden)$bound, spread * sqrt(0.04 * 0.03 / 0.97))
  expect_equal(
    unlist(tidy(hidden)[c("conf.low", "conf.high")], use.names = FALSE),
    c(confint(fit)) + c(-1, 1) * tidy(hidden)$bound
  )
  f <- row[["t value"]]^2 / peer$df.residual
  expect_equal(glance(hidden)$robustness, (sqrt(f^2 + 4 * f) - f) / 2)
  at_limits <- tidy(strata_hidden(
    fit,
    strength = cbind(unlist(glance(hidden)[2:3]), unlist(glance(hidden)[2:3]))
  ))
  expect_equal(c(at_limits$estimate[[1L]], at_limits$conf.low[[2L]]) / spread, c(0, 0))
})

test_that("a benchmark has the strengths of its definition, from two fits", {
  data <- measured(1500)
  long <- quietly(strata_ate(v ~ a | site, data, adjust = markers))
  short <- quietly(update(long, adjust = ~ crp + ward))
  parts <- lapply(list(long, short), function(fit) {
    rows <- augment(fit, data)
    rows$e <- rows$v - ifelse(rows$a == 1, rows$.fitted_treated, rows$.fitted_control)
    list(
      squares = stats::deviance(stats::lm(e ~ a + factor(site), rows)),
      weights = sum((rows$.weight / stats::ave(rows$.weight, rows$a, FUN = sum))^2),
      score = rows$.score
    )
  })
  left <- data$a - parts[[2L]]$score
  moved <- parts[[1L]]$score - parts[[2L]]$score
  r2 <- sum(left * moved)^2 / sum(left^2) / sum(moved^2)
  hidden <- quietly(strata_hidden(long, ~ age + site))
  rows <- tidy(hidden)
  expect_equal(rows$outcome[[1L]], min(parts[[2L]]$squares / parts[[1L]]$squares - 1, 1))
  expect_equal(
    rows$treatment[[1L]],
    max(parts[[1L]]$weights / parts[[2L]]$weights - 1, r2 / (1 - r2))
  )
  expect_gte(rows$bound[[1L]], abs(coef(long) - coef(short)))
  # The site does nothing.
  expect_lt(rows$bound[[2L]], 0.05)
  expect_match(printed(hidden), "a yardstick, and no proof")
  expect_draws(plot(hidden))
  expect_identical(printed(unserialize(serialize(hidden, NULL))), printed(hidden))
  expect_equal(tidy(quietly(strata_hidden(long, ~.)))$term, c("site", "age", "crp", "ward"))
})

test_that("counts, clusters and a risk by a time are honoured", {
  data <- cohort()
  hidden <- function(formula, data, ...) {
    strata_hidden(quietly(strata_ate(formula, data, ...)), strength = 0.05, data = data)
  }
  expect_same(hidden(v ~ a | z, data, counts = k), hidden(v ~ a | z, data[rep(1:600, data$k), ]))
  clustered <- tidy(hidden(v ~ a | z, data, cluster = id))
  expect_equal(
    clustered$conf.low + clustered$bound,
    confint(strata_ate(v ~ a | z, data, cluster = id))[[1L]]
  )
  data$pseudo <- peer_pseudo(data$t, data$status, data$a, 8)
  expect_equal(
    tidy(hidden(Surv(t, status) ~ a | z, data, at = 8))$bound,
    tidy(hidden(pseudo ~ a | z, data))$bound
  )
  modelled <- quietly(strata_ate(
    Surv(t, status) ~ a | z,
    data,
    at = 8,
    adjust = ~ w + factor(x %% 2)
  ))
  bounds <- tidy(strata_hidden(modelled, ~ w + factor(x %% 2)))$bound
  expect_gt(bounds[[2L]], 3 * bounds[[1L]])
})

test_that("what it cannot answer is refused with the cause", {
  data <- people()
  fit <- strata_ate(v ~ a | z + id %% 60, data)
  expect_refusal(strata_hidden(fit, ~w), "`w`, in `benchmark`, is not one of the fit's confounders")
  expect_refusal(strata_hidden(fit, ~ id %% 60), "59 levels")
  expect_refusal(strata_hidden(fit, z), "one-sided formula")
  expect_refusal(strata_hidden(fit, strength = 4), "between 0 and 1")
  expect_refusal(strata_hidden(fit, strength = 1:3 / 10), "one or two numbers")
  expect_refusal(strata_hidden(fit, data = transform(data, v = rev(v))), "not the fit's data")
  expect_refusal(strata_hidden(update(fit, scale = "ratio")), "a ratio")
  expect_refusal(strata_hidden(quietly(update(fit, by = g))), "subgroups")
  expect_refusal(strata_hidden(quietly(update(fit, weights = w))), "sampling weights")
  expect_refusal(strata_hidden(quietly(update(fit, method = "assisted"))), "no match")
  expect_refusal(strata_hidden(strata_odds(y ~ a | z, data)), "strata_evalue")
  expect_equal(tidy(strata_hidden(fit, strength = c(0.1, 1)))$bound, Inf)
})

test_that("a benchmark takes its square with it, and strengths go by their names", {
  data <- measured()
  bound <- function(adjust) {
    tidy(quietly(strata_hidden(strata_ate(v ~ a | site, data, adjust = adjust), ~age)))$bound
  }
  expect_equal(bound(~ age + crp + I(age^2)), bound(~ age + crp), tolerance = 0.2)
  fit <- strata_ate(v ~ a | site, data)
  named <- tidy(strata_hidden(fit, strength = c(treatment = 0.3, outcome = 0.01)))
  expect_equal(c(named$outcome, named$treatment), c(0.01, 0.3))
  expect_refusal(strata_hidden(fit, strength = c(y = 0.1, a = 0.1)), "names")
})
