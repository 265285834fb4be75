skip_if_not_installed("ggplot2")

test_that("the plot of bounds draws each subgroup's bounds and interval", {
  data <- transform(people(), g = c(f = "{x} %s", m = "a^b")[g])
  for (by in list(NULL, "g")) {
    bounds <- strata_bounds(y ~ a | x + z, data, by = by)
    expect_draws(plot(bounds))
    drawn <- function(layer) unlist(ggplot2::layer_data(plot(bounds), layer)[c("xmin", "xmax")])
    expect_equal(drawn(2), c(confint(bounds)), ignore_attr = TRUE)
    expect_equal(drawn(3), unlist(tidy(bounds)[c("lower", "upper")]), ignore_attr = TRUE)
  }
  expect_setequal(plot(bounds)$data$label, data$g)
})
