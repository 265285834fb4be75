test_that("the print says what was matched, what was modelled and what that assumes", {
  data <- measured()
  large <- printed(strata_ate(y ~ a | site, data, adjust = markers))
  expect_match(
    large,
    "4 strata of site.*Modelled: age, crp and ward [(]2 numbers and 1 category"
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

test_that("prints name a whole set, each arm's effective size and what stays unbalanced", {
  data <- cbind(measured(), as_wide(by_person(claims())))
  data$a <- as.integer(data$age + 15 * log(data$w) > 62)
  fit <- suppressWarnings(strata_ate(y ~ a | 1, data, adjust = ~ age + strata_codes(dx1:dx4)))
  weights <- augment(fit, data)$.weight[data$a == 1L]
  expect_match(printed(fit), paste(round(sum(weights)^2 / sum(weights^2)), "of", length(weights)))
  expect_match(printed(fit), "after [(]age[)]")
  expect_match(printed(suppressWarnings(strata_diagnose(fit))), "dx1:dx4: E11.*Still over 0.1: age")
})
