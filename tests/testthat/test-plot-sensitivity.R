skip_if_not_installed("ggplot2")

test_that("the plot draws the interval, and marks where it touches 0", {
  fit <- strata_ate(v ~ a | x + z, people())
  for (moved in list(strata_sensitivity(fit), strata_sensitivity(update(fit, by = g)))) {
    expect_draws(plot(moved))
    expect_equal(ggplot2::layer_data(plot(moved), 2)$ymin, moved$conf.low)
    expect_equal(ggplot2::layer_data(plot(moved), 4)$x, attr(moved, "tipping")$tipping)
  }
  expect_draws(plot(strata_sensitivity(fit, 0.1)))
  expect_null(plot(strata_sensitivity(fit, 0:1))$labels$subtitle)
})
