test_that("the print says what was matched, what was modelled and what that assumes", {
  data <- measured()
  large <- printed(strata_ate(y ~ a | site, data, adjust = markers))
  expect_match(
    large,
    "4 strata of site.*Modelled: age, crp and ward [(]2 measurements and 1 category"
  )
  expect_match(large, "model of the outcome or that of the treatment")
  small <- printed(strata_ate(y ~ a | id %% 200, data, adjust = markers))
  expect_match(small, "model of the outcome is about right. Those left out must")
  overlap <- printed(strata_ate(y ~ a | 1, data, estimand = "ATO", adjust = markers))
  expect_no_match(overlap, "Mantel|strat")
})

test_that("a diagnosis lists the least balanced confounder first", {
  lines <- capture.output(print(strata_diagnose(y ~ a | 1, measured(), adjust = markers)))
  expect_match(lines[grep("Confounder", lines) + 1L], "^  age ")
  expect_lte(length(lines), 24)
})
