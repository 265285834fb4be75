test_that("a population that does not fit the data is refused", {
  data <- people()
  fit <- function(population, ...) strata_second_order(y ~ a | x + z, data, population, ...)
  expect_refusal(fit(data[data$x != 2, ]), "lacks 3 strata.*x = 2 and z = \"")
  expect_refusal(fit(transform(data, .weight = x - 1)), "lacks 3 strata")
  expect_refusal(fit(transform(data, .weight = -w)), "`.weight`.*negative")
  expect_refusal(fit(10), "only 10")
  expect_refusal(fit(data["x"]), "no column for `z`")
  expect_refusal(fit("all"), "data frame")
  expect_refusal(strata_second_order(y ~ a | x, data), "`population` is needed")
  expect_refusal(fit(200, "ATE", "zero"), "cannot be \"zero\"")
  expect_refusal(
    strata_second_order(y ~ a | a_copy, transform(data, a_copy = replace(a, 1:9, 1)), 50),
    "variance of the treatment"
  )
})
