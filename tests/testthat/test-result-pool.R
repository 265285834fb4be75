skip_if_not_installed("mice")

imputed <- function(data = cohort(800)[c("y", "v", "a", "z", "w", "g", "t", "status", "id")]) {
  data$w[seq(1L, nrow(data), 4L)] <- NA
  data$z <- factor(replace(data$z, seq(2L, nrow(data), 5L), NA))
  data$g <- factor(data$g)
  mice::mice(data, 3L, maxit = 1L, printFlag = FALSE, seed = 1)
}

each_fit <- function(data, fit) lapply(mice::complete(data, "all"), fit)

expect_as_mice <- function(pooled, fits, row = 1L) {
  rows <- do.call(rbind, lapply(fits, function(fit) tidy(fit)[row, ]))
  # With no parameters, mice takes `n` for the degrees of freedom of complete data.
  peer <- mice::pool.scalar(rows$estimate, rows$std.error^2, n = mean(rows$df), k = 0)
  own <- tidy(pooled)[row, ]
  expect_equal(c(own$estimate, own$std.error^2), c(peer$qbar, peer$t))
  expect_equal(own$df, peer$df, tolerance = 1e-3)
}

test_that("pooled effects are those of mice, and each subgroup keeps its degrees of freedom", {
  data <- imputed()
  fit <- function(rows, ...) quietly(strata_ate(v ~ a | z, rows, adjust = ~w, ...))
  fits <- each_fit(data, fit)
  pooled <- fit(data)
  peer <- summary(mice::pool(fits, dfcom = mean(vapply(fits, df.residual, 0))))
  expect_equal(
    tidy(pooled)[c("estimate", "std.error", "p.value")],
    as.data.frame(peer)[c("estimate", "std.error", "p.value")],
    tolerance = 1e-4
  )
  expect_equal(
    tidy(pooled, what = "arms")$estimate,
    rowMeans(sapply(fits, function(one) tidy(one, what = "arms")$estimate))
  )
  balance <- function(one) tidy(strata_diagnose(one), what = "balance")$smd_after
  expect_equal(balance(pooled), rowMeans(sapply(fits, balance)))
  expect_match(printed(pooled), "Pooled over 3 imputations")

  grouped <- fit(data, by = id > 30)
  fits <- each_fit(data, function(rows) fit(rows, by = id > 30))
  expect_as_mice(grouped, fits, 1L)
  expect_as_mice(grouped, fits, 2L)
  expect_gt(tidy(grouped)$df[[2L]], 2 * tidy(grouped)$df[[1L]])
  gaps <- vapply(fits, function(one) diff(coef(one)), 0)
  peer <- mice::pool.scalar(gaps, vapply(fits, function(one) sum(vcov(one)), 0))
  expect_equal(glance(grouped)$statistic.by, peer$qbar^2 / peer$t)
})

test_that("curves, hazards, rates, odds and instruments are pooled too", {
  data <- imputed()
  fits <- list(
    function(rows) strata_ate(Surv(t, status) ~ a | z, rows, at = c(4, 8)),
    function(rows) strata_ate(y ~ z | g, rows, reference = "p", scale = "ratio"),
    function(rows) strata_hazard(Surv(t, status) ~ a | z, rows, at = 10),
    function(rows) strata_rate(status ~ a | z, rows, t, "people"),
    function(rows) strata_odds(y ~ a | z, rows)
  )
  for (fit in fits) {
    pooled <- quietly(fit(data))
    each <- quietly(each_fit(data, fit))
    expect_as_mice(pooled, each)
    between <- stats::var(do.call(rbind, lapply(each, coef)))
    expect_equal(vcov(pooled), Reduce(`+`, lapply(each, vcov)) / 3 + 4 / 3 * between)
    expect_match(printed(summary(pooled)), "Pooled over 3")
    expect_draws(plot(pooled))
  }
  data <- imputed(transform(offered(800), offer = z, z = ward, g = site)[c(
    "v",
    "a",
    "offer",
    "z",
    "w",
    "g"
  )])
  stages <- vapply(
    c(v ~ offer | z, a ~ offer | z),
    function(formula) coef(strata_ate(formula, data))[[1L]],
    0
  )
  expect_equal(coef(strata_instrument(v ~ a | z, data, offer))[[1L]], stages[[1L]] / stages[[2L]])
})

test_that("a warning comes once, and a pooled fit knows its imputations", {
  data <- imputed()
  warnings <- capture_warnings(fit <- strata_ate(I(y & w > 2.93) ~ a | z, data))
  expect_length(grep("rarer outcome", warnings), 1L)
  expect_true("few_events" %in% fit$cautions$kind)
  fit <- strata_ate(v ~ a | z, data)
  expect_equal(confint(update(fit, level = 0.9)), confint(fit, level = 0.9))
  expect_refusal(augment(fit), "pooled over imputations")
  expect_refusal(strata_hidden(fit), "imputations")
  expect_refusal(update(fit, interval = "bootstrap", replicates = 10), "cannot be pooled")
  expect_refusal(
    quietly(update(fit, by = cut(w, stats::quantile(w)))),
    "differ in their arms, their subgroups"
  )
  data$data$v <- rev(data$data$v)
  expect_refusal(update(fit, level = 0.9), "a difference in")
})
