test_that("a design that is not well defined is refused", {
  expect_refusal(strata_design("zipf"), "needs `name` and `d`")
  expect_refusal(strata_design(d = 2, p = 1:2), "nothing more")
  expect_refusal(
    strata_design(p = 1:3, propensity = c(0.1, 0.2), mu0 = 0, mu1 = 1),
    "`propensity` has 2"
  )
  expect_refusal(strata_design(p = 1:2, propensity = 0.5, mu0 = 0, mu1 = 1.5), "`mu1`.*1.5")
  expect_refusal(strata_simulate("paper", 10), "strata_design")
})
