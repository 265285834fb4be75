test_that("a table prints its counts, and that it can identify people", {
  text <- printed(strata_table(birthwt_formula, birthwt()))
  expect_match(text, "189 people in 51 strata, 35 of them with one arm.", fixed = TRUE)
  expect_match(text, "can identify people")
})
