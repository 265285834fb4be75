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
