skip_if_not_installed("ggplot2")

test_that("a fit's plot shows the methods and bounds, or the subgroups", {
  data <- transform(people(), g = c(f = "{x} %s", m = "a^b")[g])
  fit <- strata_ate(y ~ a | x + z, data)
  shown <- expect_draws(plot(fit))
  each <- function(method) unname(coef(quietly(update(fit, method = method))))
  expect_equal(shown$estimate[1:3], vapply(shown$label[1:3], each, 0, USE.NAMES = FALSE))
  expect_equal(
    unlist(shown[4, c("lower", "upper", "low", "high")]),
    numbers(strata_bounds(y ~ a | x + z, data)),
    ignore_attr = TRUE
  )
  forest <- update(fit, by = g, scale = "ratio")
  shown <- expect_draws(plot(forest))
  expect_equal(shown$estimate, unname(exp(coef(forest))))
  expect_setequal(shown$label, data$g)
  expect_draws(plot(strata_fused(y ~ a | x, data, interval = "none")))
})
