# The call that `update()` would run, as text.
updated <- function(...) {
  call <- eval(substitute(update(..., evaluate = FALSE)), parent.frame())
  gsub(" +", " ", paste(deparse1(call$formula), deparse1(call$adjust)))
}

test_that("a dot in a new `adjust` is the fit's own terms", {
  data <- measured(150)[c("v", "y", "a", "age", "crp", "ward")]
  fit <- strata_ate(v ~ a | ward, data, adjust = ~age)
  expect_same(update(fit, adjust = ~ . + crp), strata_ate(v ~ a | ward, data, adjust = ~ age + crp))
  expect_equal(updated(fit, adjust = ~ . - age), "v ~ a | ward NULL")
  plain <- strata_ate(v ~ a | ward, data)
  expect_equal(unname(quietly(update(plain, adjust = ~ . - y))$about$adjust), c("age", "crp"))
})

test_that("a fit's dot stays the columns that it took in, less those with a new use", {
  data <- measured(150)[c("v", "y", "a", "age", "w", "ward")]
  fit <- quietly(strata_ate(v ~ a | 1, data, adjust = ~.))
  name <- "w"
  without_dot_message({
    expect_equal(updated(fit, y ~ .), "y ~ a | 1 ~age + w + ward")
    expect_equal(updated(fit, weights = name), "v ~ a | 1 ~y + age + ward")
    expect_equal(updated(fit, . ~ . | ward), "v ~ a | ward ~y + age + w")
    expect_equal(updated(fit, by = age > 60), "v ~ a | 1 ~y + age + w + ward")
    expect_same(quietly(update(fit, data = cbind(data, later = data$v^3 + data$w))), fit)
  })
  data <- people()[c("y", "a", "x", "z", "g")]
  fit <- quietly(strata_ate(y ~ a | ., data, by = g))
  without_dot_message({
    expect_equal(updated(fit, adjust = ~x), "y ~ a | z ~x")
    expect_same(update(fit, by = NULL), strata_ate(y ~ a | x + z + g, data))
  })
})

test_that("a minus sign that leaves its column adjusted for says so", {
  data <- measured(150)
  fit <- quietly(strata_ate(v ~ a | ward + cut(crp, c(0, 1, Inf)), data, adjust = ~ age + w))
  expect_caution(updated(fit, . ~ . - age), "adjust = ~ . - age")
  expect_caution(updated(fit, adjust = ~ . - ward), ". - ward")
  expect_caution(updated(fit, . ~ . - crp), "still adjusts for `crp`")
  expect_silent(updated(fit, . ~ . - ward, adjust = ~ . + ward))
  expect_silent(updated(fit, . ~ . - age, adjust = ~ . - age))
})

test_that("variables that have moved on do not change the model", {
  data <- transform(measured(150), t = w)
  terms <- local({
    power <- 2
    ~ I(age^power)
  })
  fit <- strata_ate(v ~ a | 1, data, adjust = terms)
  right <- strata_ate(v ~ a | 1, data, adjust = ~ I(age^2) + crp)
  power <- 0
  expect_within_noise(update(fit, adjust = ~ . + crp), right)
  terms <- ~age
  fit <- strata_ate(v ~ a | 1, data, adjust = terms)
  terms <- ~crp
  expect_same(update(fit, data = data), fit)
  group <- "ward"
  horizon <- 1.5
  fit <- quietly(strata_ate(Surv(t, y) ~ a | 1, data, at = horizon, by = group))
  expect_same(quietly(update(fit, data = data)), fit)
  group <- "site"
  expect_refusal(update(fit, data = data), "difference in `by`")
  horizon <- 1
  expect_refusal(update(fit, data = data), "difference in `at`")
})
