test_that("a column can be named by a string", {
  data <- people()
  names <- c("y", "a", "x")
  last <- "z"
  expect_all_same(.data[[names[1]]] ~ .data$a | .data[[names[3]]] + factor(get(last)), data)
  expect_all_same(get(names[1]) ~ get(names[2]) | ., data[c(names, last)])
  fit <- strata_ate(y ~ .data[[names[2]]] | x, data, by = .data[[last]])
  expect_equal(tidy(fit), tidy(strata_ate(y ~ a | x, data, by = z)))
  expect_all_refuse("treatment `a` cannot also", y ~ a | .data[[names[2]]], data)
  expect_all_refuse("no column `last`", y ~ a | .data$last, data)
  expect_all_refuse("name of one column", y ~ a | .data[[names]], data)
})

test_that("a function can embrace its arguments, which keep their own variables", {
  data <- people()
  for (reader in readers) {
    wrapper <- function(outcome, confounders, rows) {
      least <- 30
      reader({{ outcome }} ~ a | {{ confounders }} + z, data, subset = {{ rows }})
    }
    outer <- function(column, least) wrapper(y, {{ column }} + pmax(k, least), x > least)
    expect_equal(outer(x, 2), reader(y ~ a | x + pmax(k, 2) + z, data[data$x > 2, ]))
  }
  expect_refusal(wrapper(y), "`rows` was not given|`confounders` was not given")
})

test_that("`.env` reaches a variable that a column hides", {
  k <- 3
  data <- people()
  expect_all_same(y ~ a | z, data, subset = x > .env$k, clean = list(y ~ a | z, data[data$x > 3, ]))
})
