test_that("a table holds each arm's count, mean and sum of squares", {
  data <- people()
  cells <- as.data.frame(strata_table(v ~ a | z + x, data))
  expect_equal(cells[1:2], unique(data[order(data$z, data$x), c("z", "x")]), ignore_attr = TRUE)
  each <- function(summary) {
    unname(mapply(
      function(z, x) summary(data$v[data$z == z & data$x == x & data$a == 1]),
      cells$z,
      cells$x
    ))
  }
  expect_equal(cells$n_treated, each(length))
  expect_equal(cells$mean_treated, each(function(v) if (length(v) > 0) mean(v) else NA))
  expect_equal(cells$ss_treated, each(function(v) sum((v - mean(v))^2)))
})
