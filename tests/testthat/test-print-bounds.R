test_that("bounds print their ends, their interval and their range", {
  text <- printed(strata_bounds(birthwt_formula, birthwt()))
  expect_match(text, "Bounds: -0.023 to 0.192 95% CI: -0.152 to 0.335", fixed = TRUE)
  expect_match(text, "an outcome between 0 and 1", fixed = TRUE)
})

test_that("ends that cross are said to", {
  skip_if_not_installed("survival")
  old <- survival::flchain[survival::flchain$age >= 80, ]
  formula <- death ~ flc.grp == 10 | age + sex + sample.yr
  expect_match(printed(strata_bounds(formula, old)), "met by chance")
  expect_match(printed(strata_ate(formula, old)), "met by chance")
  expect_false(grepl("by chance", printed(strata_bounds(formula, old, "manski"))))
})
