test_engines("bounds each estimand and scale, within a stated range", function(engine) {
  data <- people(2000)
  lazy <- engine$upload(data)
  check <- function(formula, ...) {
    expect_length(expect_as_memory(strata_bounds, formula, data, lazy, ...)[[5L]], 0L)
  }
  check(y ~ a | x + id, estimand = "ATC", scale = "odds")
  check(y ~ a | id, within = c(0.1, 0.8), estimand = "ATT", scale = "ratio", by = g)
  check(v ~ k | id, within = c(0.4, 2.6), reference = 1)
  check(y ~ a | id, "manski", within = c(0.1, 0.8), weights = w)
})

test_engines("finds each way in which data contradict the range", function(engine) {
  # Each outcome sets off one check alone: of one cell, of the whole arm, and of the spread.
  data <- expand.grid(person = 1:2, a = 0:1, x = 1:200)
  data <- rbind(data, data.frame(person = 1:40, a = 1L, x = 0L))
  data <- transform(
    data,
    cell = as.integer(x == 0L | (person == 1L & x %% 2L == 0L)),
    whole = as.integer(person %% 2L == 1L),
    spread = as.integer(x %% 4L == 1L | (x == 0L & person <= 10L))
  )
  lazy <- engine$upload(data)
  warns <- function(formula, within) {
    said <- expect_as_memory(strata_bounds, formula, data, lazy, "manski", within = within)[[5L]]
    any(grepl("within", said))
  }
  expect_true(warns(cell ~ a | x, c(0, 0.6)))
  expect_false(warns(cell ~ a | x, c(0, 0.9)))
  expect_true(warns(whole ~ a | x, c(0, 0.4)))
  expect_true(warns(spread ~ a | x, c(0.2, 0.8)))
  expect_refusal(strata_bounds(cell ~ a | x, lazy, within = c(1, 2)), "outcome lies between")
})
