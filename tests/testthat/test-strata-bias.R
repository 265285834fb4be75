test_that("the exact and worst-case biases have their known values", {
  expect_equal(round(strata_bias(strata_design(d = 1000), 1000)$ate, 7), -0.0758448)
  worst <- strata_worst_case(1000, c(1000, 50), 0.1)
  expect_equal(round(worst$bias, 6), c(0.814431, 0.162316))
  expect_equal(worst$lower, 0.9 / (2 * exp(1)) * c(1, 0.49))
  expect_equal(worst$upper, c(9, 0.45))
  expect_equal(unlist(worst[1, 7:9]), c(1, log(1000)^-2, 0.001) + 0.001, ignore_attr = TRUE)
})

test_that("a design reaches the worst case", {
  design <- strata_design(p = rep(1, 1000), propensity = 0.1, mu0 = 0, mu1 = 1)
  expect_equal(-strata_bias(design, 1000)$treated, strata_worst_case(1000, 1000, 0.1)$bias)
})

test_that("lengths that do not match are refused", {
  expect_refusal(strata_worst_case(1:2, 1:3, 0.1), "one length")
})
