test_that("names and labels stay text in messages", {
  odd <- "%s %n {stop('run')} `q` \"'; DROP"
  data <- transform(people(), three = c(odd, "b", "c")[k], row = seq_along(y))
  data[[odd]] <- data$row
  error <- expect_refusal(strata_ate(y ~ three | x, data), "two values")
  expect_match(conditionMessage(error), odd, fixed = TRUE)
  error <- expect_refusal(strata_ate(y ~ a | ., data[c("y", "a", odd)]), "blame")
  expect_match(conditionMessage(error), odd, fixed = TRUE)
  data$g[data$a == 1 & data$x == 1] <- odd
  expect_match(capture_warnings(strata_ate(y ~ a | x, data, by = g)), odd, fixed = TRUE)
})

test_that("an error names the function that the user called", {
  error <- expect_refusal(strata_bounds(y ~ a | typo, people()), "typo")
  expect_identical(conditionCall(error)[[1]], quote(strata_bounds))
})
