skip_if_not_installed("ggplot2")

test_that("a plot's title keeps the names of the columns as text", {
  data <- transform(people(), copy = a)
  names(data)[ncol(data)] <- "{a} %s"
  for (front in c(strata_ate, strata_bounds)) {
    expect_equal(plot(front(y ~ `{a} %s` | x, data))$labels$title, "Effect of {a} %s on y")
  }
})
