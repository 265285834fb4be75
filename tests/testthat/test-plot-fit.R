skip_if_not_installed("ggplot2")

expect_draws <- function(plot) {
  withr::local_pdf(NULL)
  expect_silent(print(plot))
  expect_true(all(nzchar(c(plot$labels$x, plot$labels$y))))
  plot$data
}

test_that("a fit's plot shows the methods and bounds, or the subgroups", {
  data <- transform(people(), g = c(f = "{x} %s", m = "a^b")[g])
  fit <- strata_ate(y ~ a | x + z, data)
  shown <- expect_draws(plot(fit))
  expect_equal(shown$estimate[1:3], summary(fit)$methods$estimate)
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

test_that("a diagnosis's plot accounts for everyone", {
  for (by in list(NULL, "g")) {
    expect_equal(
      sum(expect_draws(plot(strata_diagnose(y ~ a | x + z, people(), by = by)))$people),
      400
    )
  }
})

test_that("a study's plot shows its scores", {
  one <- function(d, n = 200) strata_study(strata_design(d = d), n, c("plugin", "moment"), 20)
  expect_equal(nrow(expect_draws(plot(one(50)))), 1)
  expect_equal(
    nrow(expect_draws(plot(rbind(one(50, 100 * 1:2), one(90, 100 * 1:2)), what = "coverage"))),
    8
  )
  expect_refusal(plot(one(50)[2, ]), "No method")
})
