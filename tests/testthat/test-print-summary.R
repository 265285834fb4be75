test_that("a summary adds the standard error and the degrees of freedom", {
  text <- printed(summary(strata_ate(birthwt_formula, birthwt())))
  expect_match(text, "smoke 0.111 11.9", fixed = TRUE)
})
