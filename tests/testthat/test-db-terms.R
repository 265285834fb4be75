test_engines("warns where the engine decides what a term means", function(engine) {
  data <- people()
  lazy <- engine$upload(data)
  expect_caution(fit <- strata_ate(y ~ a | x + toupper(z), lazy), "database decides.*`toupper`")
  expect_same(fit, strata_ate(y ~ a | x + z, data))
  expect_caution(strata_ate(y ~ a | (z > "p"), lazy), "database decides")
  expect_caution(strata_ate(y ~ a | (x > mean(x, na.rm = TRUE)), lazy), "`mean`")
})

test_engines("tells columns from the formula's variables", function(engine) {
  data <- people()
  lazy <- engine$upload(data)
  limits <- list(x = 5)
  name <- "z"
  outside <- data$x
  expect_type(
    expect_as_memory(strata_ate, y ~ a | (x > limits$x) + .data[[name]], data, lazy),
    "list"
  )
  expect_refusal(strata_ate(y ~ a | (x > typo), lazy), "no column `typo`")
  expect_refusal(strata_ate(y ~ a | outside, lazy), "400 values in R")
})
