test_that("a table's frame is sorted, and a confounder cannot take a cell's name", {
  data <- transform(people(), n_treated = z)
  frame <- as.data.frame(strata_table(y ~ a | n_treated, data))
  expect_equal(frame$n_treated.1, c("p", "q", "r"))
  expect_equal(frame$n_treated, as.vector(tapply(data$a, data$z, sum)))
})
