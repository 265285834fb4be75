test_that("a design prints its size and its true effects", {
  text <- printed(strata_design("paper", d = 1000))
  expect_match(text, "1,000 strata True ATE 0.25, WATE 0.25, covariance 0.0625", fixed = TRUE)
})
