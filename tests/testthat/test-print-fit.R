test_that("a fit says what was estimated, on whom, and what it assumes", {
  text <- printed(strata_ate(birthwt_formula, birthwt()))
  expect_match(text, "Treated: smoke = 1. Control: 0.", fixed = TRUE)
  expect_match(text, "Risk difference: 0.113 (95% CI -0.129 to 0.354)", fixed = TRUE)
  expect_match(text, "Left out: 47 people (25%) in 35 strata", fixed = TRUE)
  expect_match(text, "no unmeasured confounding")
  expect_match(
    text,
    "plugin 0.106 .* polynomial 0.091 .* moment bounds -0.023 to 0.192 -0.152 to 0.335"
  )
  expect_no_match(text, "disagree")
  expect_match(printed(strata_ate(birthwt_formula, birthwt(), scale = "ratio")), "Risk ratio: 1.56")
})

test_that("the panel says when the methods disagree", {
  data <- withr::with_seed(1, strata_simulate(strata_design("adverse", 3000), 10000))
  expect_match(
    printed(strata_ate(outcome ~ treatment | stratum, data)),
    "disagree by more than their noise"
  )
})
