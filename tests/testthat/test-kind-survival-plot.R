test_that("several times draw each arm's risk, its band and the numbers at risk", {
  skip_if_not_installed("ggplot2")
  data <- cohort()
  fit <- strata_ate(timed, data, at = 3:12)
  plot <- plot(fit)
  expect_setequal(expect_draws(plot)$estimate, tidy(fit, what = "arms")$estimate)
  layers <- ggplot2::ggplot_build(plot)$data
  expect_setequal(layers[[1L]]$ymax, tidy(fit, what = "arms")$conf.high)
  table <- layers[[4L]]
  at_risk <- function(time, arm) sum(data$t >= time & data$a == arm - 1L)
  expect_equal(as.double(table$label), mapply(at_risk, table$x, table$group))
  expect_gt(length(unique(table$x)), 3L)
})

test_that("subgroups, many arms, means, bounds and one time all draw", {
  skip_if_not_installed("ggplot2")
  data <- cohort(1500)
  fit <- strata_ate(
    Surv(t, status) ~ k | x,
    data,
    at = 5:6,
    reference = 1,
    by = g,
    measure = "rmst"
  )
  expect_equal(nrow(expect_draws(plot(fit))), 12L)
  expect_draws(plot(update(fit, interval = "none")))
  expect_draws(plot(strata_bounds(timed, data, at = 5:6)))
  one <- strata_ate(timed, data, at = 5)
  expect_equal(expect_draws(plot(one))$estimate[[1L]], unname(coef(one)))
})
