test_that("bounds print their ends, their interval and their range", {
  text <- printed(strata_bounds(birthwt_formula, birthwt()))
  expect_match(text, "Bounds: -0.023 to 0.192 95% CI: -0.152 to 0.335", fixed = TRUE)
  expect_match(text, "an outcome between 0 and 1", fixed = TRUE)
})
