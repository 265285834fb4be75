test_that("the worst-case bias has its known values", {
  worst <- strata_worst_case(1000, c(1000, 50), 0.1)
  expect_equal(round(worst$bias, 6), c(0.814431, 0.162316))
  expect_equal(worst$lower, 0.9 / (2 * exp(1)) * c(1, 0.49))
  expect_equal(worst$upper, c(9, 0.45))
  expect_equal(unlist(worst[1, 7:9]), c(1, log(1000)^-2, 0.001) + 0.001, ignore_attr = TRUE)
})

test_that("lengths that do not match are refused", {
  expect_refusal(strata_worst_case(1:2, 1:3, 0.1), "one length")
})
