skip_if_not_installed("ggplot2")

test_that("a plot's title keeps the names of the columns as text", {
  data <- transform(people(), copy = a)
  names(data)[ncol(data)] <- "{a} %s"
  for (front in c(strata_ate, strata_bounds)) {
    expect_equal(plot(front(y ~ `{a} %s` | x, data))$labels$title, "Effect of {a} %s on y")
  }
})

test_that("the check of a plot notices a missing axis title", {
  bare <- new_plot(people(), ggplot2::aes(.data$x, .data$v)) + ggplot2::geom_point()
  titled <- bare + ggplot2::labs(x = "Stratum", y = "Outcome")
  expect_draws(titled)
  lacking <- list(
    bare,
    bare + ggplot2::labs(x = "Stratum"),
    titled + ggplot2::labs(x = NULL),
    titled + ggplot2::labs(y = "")
  )
  for (plot in lacking) {
    expect_failure(expect_axis_titles(plot))
  }
})
