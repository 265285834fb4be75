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

test_that("a minus sign acts within its brackets, as in terms()", {
  data <- people()[c("y", "a", "x", "z", "g")]
  sides <- alist(
    x + (. - x),
    x * (. - x),
    x + z + (g - x),
    x + z - (z - g),
    . - z - (x - z),
    . - (. - x),
    . - (x - (x - z)),
    (. - x) + (. - z) - g,
    . - x + x - z,
    x + z - -x
  )
  for (side in sides) {
    wanted <- all.vars(stats::reformulate(labels(terms(
      eval(bquote(y + a ~ .(side))),
      data = data
    ))))
    fit <- quietly(strata_ate(eval(bquote(y ~ a | .(side))), data))
    expect_setequal(fit$about$confounders, wanted)
    expect_equal(coef(fit), coef(quietly(strata_ate(y ~ a | ., data[c("y", "a", wanted)]))))
  }
  expect_setequal(
    quietly(strata_ate(y ~ a | 1, data, adjust = ~ x * (. - x)))$about$adjust,
    names(data)[3:5]
  )
})

test_that("a minus sign with no left side, or after a crossing, removes the column", {
  data <- people()[c("y", "a", "x", "z")]
  for (formula in c(y ~ a | . + -x, y ~ a | . + (-x), y ~ a | x * z - x)) {
    expect_same(strata_ate(formula, data), strata_ate(y ~ a | z, data))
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

test_that("a crossing under two minus signs is read as terms() reads it", {
  rights <- alist(
    x + z - (z - g:k),
    x + z + g - (z + g - g * k),
    x + z + g - (z + g - g / z),
    x + z + g - (z + g - z %in% g),
    x + z + g - (z + g - (g + k)^2)
  )
  for (right in rights) {
    formula <- eval(bquote(y ~ a | .(right)))
    expected <- attr(terms(eval(call("~", right))), "term.labels")
    expect_equal(read_only(formula, people())$about$confounders, expected)
  }
})
