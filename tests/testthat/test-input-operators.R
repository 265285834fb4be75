test_that("nesting and powers give the full crossing, and a set of values is a comparison", {
  data <- people()
  for (formula in c(y ~ a | z %in% x, y ~ a | x + z %in% factor(x), y ~ a | x^z, y ~ a | x / z)) {
    expect_all_same(formula, data)
  }
  expect_same(with(data, strata_ate(y ~ a | z %in% x)), strata_ate(y ~ a | x + z, data))
  wanted <- c("p", "q")
  for (formula in c(y ~ a | x + z %in% c("p", "q"), y ~ a | x + z %in% wanted)) {
    expect_all_same(formula, data, clean = list(y ~ a | x + (z != "r"), data))
  }
})

test_that("another model's terms are refused, with what to write here", {
  data <- people()
  for (formula in c(y ~ a | x + (1 | id), y ~ a | (1 + x | id), y ~ a | x + (k | id))) {
    expect_all_refuse("cluster = id", formula, data)
  }
  expect_all_refuse("cluster = id", y ~ a | x + (k || id), data)
  expect_all_refuse("cluster = id", y ~ a | x + cluster(id), data)
  expect_all_refuse("cluster = id", y ~ a | x + survival::cluster(id), data)
  expect_all_refuse("cluster = id", y ~ a + x + (1 | id), data)
  expect_all_refuse("Person-time goes in", y ~ a | x + offset(log(k)), data)
  expect_all_refuse("adjust = ~ w", y ~ a | s(w), data)
})

test_that("an 'or' of conditions and a user's own function are still confounders", {
  data <- transform(people(), either = x > 9 | z == "p", odd = x %% 2, even = 1 - k %% 2)
  expect_all_same(y ~ a | (x > 9 | z == "p"), data, clean = list(y ~ a | either, data))
  expect_all_same(y ~ a | (odd | even), data, clean = list(y ~ a | pmax(odd, even), data))
  s <- function(values) -values
  expect_all_same(y ~ a | s(x) + z, data)
})
