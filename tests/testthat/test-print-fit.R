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

test_that("an ATT with every treated person compared assumes nothing of the controls left out", {
  data <- people()
  data <- data[ave(data$a, data$x, data$z) < 1, ]
  say <- function(estimand) printed(strata_ate(y ~ a | x + z, data, estimand = estimand))
  expect_match(say("ATT"), "Not needed: [0-9]+ controls .* Assumes no unmeasured confounding[.]")
  expect_no_match(say("ATT"), "Left out|Only the bounds")
  expect_match(say("ATC"), "Left out: [0-9]+ controls .* same average effect in the controls left")
})

test_that("only the ATO's difference and ratio are called Mantel and Haenszel's", {
  say <- function(scale) printed(strata_ate(y ~ a | x, people(), estimand = "ATO", scale = scale))
  expect_match(say("ratio"), "Mantel-Haenszel")
  expect_no_match(say("odds"), "Mantel")
})

test_that("an assisted fit says who was compared, whom the model predicts, and what it assumes", {
  fit <- strata_ate(birthwt_formula, birthwt(), "assisted")
  text <- printed(fit)
  expect_match(text, "Compared exactly: 142 people in 16 strata with both arms.", fixed = TRUE)
  expect_match(text, "Predicted by a model: 47 people (25%) in 35 strata", fixed = TRUE)
  expect_match(text, "gets right how those predicted differ from those compared")
  expect_match(text, "assisted (above)", fixed = TRUE)
  expect_no_match(text, "Left out|Many are left out")
  expect_lte(length(capture.output(print(fit))), 24)
  expect_lte(max(nchar(capture.output(print(fit)))), 80)
})

test_that("people outside the target group are said to train the model, if there is one", {
  text <- printed(strata_ate(birthwt_formula, birthwt(), "assisted", "ATT"))
  expect_match(text, "Predicted by a model: 25 treated people")
  expect_match(text, "Used only to fit the model: 22 controls")

  data <- transform(people(), z = ifelse(a == 0 & x > 20, "s", z))
  text <- printed(strata_ate(y ~ a | z, data, "assisted", "ATT"))
  expect_match(text, "Not needed: .* no model was needed")
  expect_no_match(text, "Predicted")
})

test_that("the ATO names no model", {
  expect_no_match(printed(quietly(strata_ate(y ~ a | x + z, people(), "assisted", "ATO"))), "model")
})

test_that("the default points to the method only where many are left out", {
  expect_match(printed(strata_ate(birthwt_formula, birthwt())), "method = \"assisted\"")
  expect_no_match(printed(strata_ate(low ~ smoke | race, birthwt())), "assisted")
})
