test_that("delta gives the whole cohort's effect, had those left out that much more of it", {
  data <- people()
  effects <- with(data, tapply(v, list(paste(x, z), a), mean)) %*% c(-1, 1)
  sizes <- table(paste(data$x, data$z), data$a)
  targets <- list(ATE = rowSums(sizes), ATT = sizes[, "1"], ATC = sizes[, "0"])
  for (estimand in names(targets)) {
    fit <- strata_ate(v ~ a | x + z, data, estimand = estimand)
    filled <- replace(effects, is.na(effects), coef(fit) + 3)
    moved <- strata_sensitivity(fit, c(0, 3))
    expect_equal(moved$estimate, c(unname(coef(fit)), weighted.mean(filled, targets[[estimand]])))
    expect_equal(moved$conf.high - moved$conf.low, rep(diff(c(confint(fit))), 2))
  }
  expect_named(moved, c("delta", "estimate", "conf.low", "conf.high"))
})

test_that("the share left out is weighted", {
  data <- people()
  alone <- ave(data$a, data$x, data$z) %in% 0:1
  moved <- strata_sensitivity(strata_ate(v ~ a | x + z, data, weights = w), 0:1)
  expect_equal(diff(moved$estimate), weighted.mean(alone, data$w))
})

test_that("at the tipping point the nearer end of the interval is 0", {
  for (formula in c(v ~ a | x + z, -v ~ a | x + z, w ~ a | x + z)) {
    fit <- strata_ate(formula, people())
    points <- attr(strata_sensitivity(fit), "tipping")
    moved <- strata_sensitivity(fit, c(points$tipping, points$null))
    nearer <- c("conf.low", "conf.high")[[which.min(abs(confint(fit)))]]
    expect_equal(c(moved[[nearer]][[1]], moved$estimate[[2]]), c(0, 0))
    expect_gt(max(strata_sensitivity(fit)$delta), abs(points$tipping))
  }
})

test_that("what has no tipping point is refused", {
  fit <- strata_ate(y ~ a | x + z, people())
  expect_refusal(strata_sensitivity(update(fit, scale = "ratio")), "scale = \"difference\"")
  expect_refusal(strata_sensitivity(update(fit, estimand = "ATO")), "ATO")
  expect_refusal(strata_sensitivity(update(fit, interval = "none")), "no interval")
  expect_refusal(strata_sensitivity(strata_bounds(y ~ a | x, people())), "strata_ate")
  expect_refusal(strata_sensitivity(fit, c(0, NA)), "`delta`")
})
