test_that("the tipping point is one true sentence", {
  # The known fit is 0.11254 (-0.12936 to 0.35444), with 47 of 189 left out.
  expect_match(
    printed(strata_sensitivity(strata_ate(birthwt_formula, birthwt()))),
    paste(
      "holds 0, and would clear it if the risk difference in the 25% left out were over 0.520",
      "higher than the fit assumes (0.633 in place of 0.113)."
    ),
    fixed = TRUE
  )
  data <- people()
  say <- function(...) printed(strata_sensitivity(strata_ate(..., data = data)))
  expect_match(say(v ~ a | x + z), "would reach 0 if the mean difference in .* lower than")
  expect_match(say(v ~ a | x + z, estimand = "ATT"), "% of treated people left out")
  expect_no_match(say(v ~ a | x + z, method = "polynomial"), "in place of|impossible")
  expect_match(say(y ~ a | x), "which is impossible")
  expect_match(say(v ~ a | z), "Nobody that the effect describes is left out")
  expect_match(say(v ~ a | x, by = "g"), "Left out Tipping g=f .* g=m")
})

test_that("tables bound together print as a plain data frame", {
  one <- function(formula) strata_sensitivity(strata_ate(formula, people()), 0:1 / 10)
  expect_no_match(printed(rbind(one(y ~ a | x + z), one(v ~ a | x + z))), "Effect of|Tipping")
})
