test_that("simulated people follow the design", {
  withr::local_seed(1)
  data <- strata_simulate(
    strata_design(p = c(3, 1), propensity = c(0.2, 0.7), mu0 = 0.1, mu1 = c(0.3, 0.9)),
    1e5
  )
  expect_equal(mean(data$stratum == 1), 0.75, tolerance = 0.01)
  expect_equal(as.vector(tapply(data$treatment, data$stratum, mean)), c(0.2, 0.7), tolerance = 0.02)
  expect_equal(
    as.vector(tapply(data$outcome, data[1:2], mean)),
    c(0.1, 0.1, 0.3, 0.9),
    tolerance = 0.03
  )
  expect_gt(max(strata_simulate(strata_design(d = 1e12), 100)$stratum), 9e11)
})
