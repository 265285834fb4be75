test_that("a diagnosis prints who is not compared, and advice only if it had the data", {
  text <- printed(strata_diagnose(birthwt_formula, birthwt()))
  expect_match(text, "Not compared: 47 people (25%) in 35 strata", fixed = TRUE)
  expect_match(text, "Regained")
  expect_no_match(printed(strata_diagnose(strata_ate(birthwt_formula, birthwt()))), "Regained")
})
