# The assisted method through strata_ate(). The core's tests hold it to its formulas.

assisted <- function(formula, ...) quietly(strata_ate(formula, ..., method = "assisted"))

seeded <- function(...) {
  withr::with_seed(1, assisted(..., interval = "bootstrap", replicates = 20))
}

test_that("with nobody left out it is the homogeneous method", {
  data <- people()
  cases <- list(
    list(y ~ a | z + g),
    list(v ~ a | z + g, estimand = "ATT", weights = "w"),
    list(y ~ a | z, estimand = "ATC", scale = "odds", cluster = "id", by = "g"),
    list(v ~ k | z, reference = 1, scale = "ratio"),
    list(y ~ a | 1, counts = "k")
  )
  for (case in cases) {
    fit <- function(method) {
      quietly(do.call(strata_ate, c(case, list(data = data, method = method))))
    }
    expect_same(fit("assisted"), fit("homogeneous"), tolerance = 1e-8)
  }
})

test_that("counts, cbind() and tables give the fit of the rows", {
  data <- people()
  rows <- data[rep(seq_len(nrow(data)), data$k), ]
  for (formula in c(y ~ a | x + z, v ~ a | x + z)) {
    fit <- assisted(formula, rows)
    expect_same(assisted(formula, data, counts = k), fit, tolerance = 1e-7)
    expect_same(assisted(strata_table(formula, rows)), fit, tolerance = 1e-7)
  }
  expect_same(
    assisted(cbind(k * y, k * (1 - y)) ~ a | x + z, data),
    assisted(y ~ a | x + z, rows),
    tolerance = 1e-7
  )
  expect_same(seeded(strata_table(y ~ a | x + z, rows)), seeded(y ~ a | x + z, rows))
})

test_that("each subgroup has a model of its own", {
  data <- people()
  alone <- vapply(split(data, data$g), function(part) coef(assisted(y ~ a | x + z, part)), 0)
  expect_equal(unname(coef(assisted(y ~ a | x + z, data, by = g))), unname(alone), tolerance = 1e-7)
})

test_that("no order of rows or confounders matters, even to a seeded bootstrap", {
  data <- people()
  shuffled <- data[withr::with_seed(2, sample(nrow(data))), ]
  for (fit in c(assisted, seeded)) {
    expect_same(fit(y ~ a | g + z + x, shuffled), fit(y ~ a | x + z + g, data), tolerance = 1e-7)
  }
})

test_that("the units of the outcome and of the weights do not matter", {
  data <- people()
  figures <- function(...) unlist(tidy(assisted(..., data))[c("estimate", "std.error")])
  expect_equal(figures(I(1e5 + 50 * v) ~ a | x + z), 50 * figures(v ~ a | x + z), tolerance = 1e-7)
  expect_equal(figures(I(3 + 2 * y) ~ a | x + z), 2 * figures(y ~ a | x + z), tolerance = 1e-7)
  expect_equal(
    figures(v ~ a | x + z, weights = 1e6 * w),
    figures(v ~ a | x + z, weights = w),
    tolerance = 1e-7
  )
  expect_equal(
    figures(y ~ a | x + z, weights = 0 * w + 2),
    figures(y ~ a | x + z),
    tolerance = 1e-7
  )
})

test_that("it finds the effect in everyone where the default does not", {
  withr::local_seed(1)
  frailty <- rnorm(20000)
  data <- as.data.frame(replicate(20, rbinom(20000, 1, plogis(-2.2 + 0.9 * frailty))))
  flags <- rowSums(data)
  risk <- function(arm) plogis(-2 + 0.3 * flags + arm * (0.9 - 0.3 * flags))
  data$a <- rbinom(20000, 1, plogis(-1 + 0.15 * flags))
  data$y <- rbinom(20000, 1, risk(data$a))
  errors <- function(fit) abs(coef(fit) - mean(risk(1) - risk(0))) / tidy(fit)$std.error
  expect_lt(errors(assisted(y ~ a | ., data)), 2)
  expect_gt(errors(strata_ate(y ~ a | ., data)), 6)
})

test_that("what it cannot do is refused", {
  expect_refusal(assisted(y ~ a | x, people(), interval = "influence"), "\"assisted\" cannot")
  expect_refusal(assisted(y ~ a | x + a2, transform(people(), a2 = a)), "No stratum holds")
  expect_refusal(check_support("assisted", "data", "database"), "`counts`")
})

test_that("a wrapper that passes on the three older methods still gets the default", {
  fit <- strata_ate(y ~ a | x, people(), c("homogeneous", "plugin", "polynomial"))
  expect_equal(fit$method, "homogeneous")
})
