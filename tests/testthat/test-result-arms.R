colon_deaths <- function() {
  skip_if_not_installed("survival")
  survival::colon[survival::colon$etype == 2, ]
}
colon_formula <- status ~ rx | sex + obstruct + adhere + extent + surg + node4

three_arms <- function(n = 900) transform(people(n), a = c("b", "c", "d")[1 + a + (w > 2)])

test_that("three arms of the colon trial give their known values", {
  fit <- strata_ate(colon_formula, colon_deaths(), reference = "Obs")
  expect_equal(round(coef(fit), 8), c(`rx=Lev` = -0.01424286, `rx=Lev+5FU` = -0.09691906))
})

test_that("the table of arms holds each arm's counts and its mean on the same people", {
  data <- three_arms()
  means <- tapply(data$y, data[c("x", "a")], mean)
  whole <- stats::complete.cases(means)
  arms <- tidy(strata_ate(y ~ a | x, data, reference = "c"), what = "arms")
  order <- c("c", "b", "d")
  expect_equal(
    arms[1:5],
    data.frame(
      arm = order,
      nobs = c(table(data$a)[order]),
      events = tapply(data$y, data$a, sum)[order],
      crude = tapply(data$y, data$a, mean)[order],
      estimate = apply(means[whole, order], 2, weighted.mean, table(data$x)[whole])
    ),
    ignore_attr = TRUE
  )
  expect_named(arms[6:8], c("std.error", "conf.low", "conf.high"))
})

test_that("the arms' intervals come at any level", {
  fit <- strata_ate(y ~ a | x, people(), by = g)
  expect_equal(
    tidy(fit, what = "arms", conf.level = 0.8),
    tidy(update(fit, level = 0.8), what = "arms")
  )
  expect_equal(tidy(fit, what = "arms")$arm, c("0", "1", "0", "1"))
  expect_refusal(tidy(strata_crossfit(y ~ a | z, people()), what = "arms"), "strata_ate")
})

test_that("the covariance of many arms is the jackknife's, and gives the joint test", {
  data <- transform(three_arms(), id = id %% 15)
  refit <- function(rows, ...) strata_ate(v ~ a | z, data[rows, ], reference = "b", ...)
  refits <- t(sapply(0:14, function(left) coef(refit(data$id != left, weights = w))))
  fit <- refit(TRUE, weights = w, cluster = id)
  expect_equal(vcov(fit), cov(refits) * 14^2 / 15)
  # Hotelling's test, on 15 clusters and 2 contrasts.
  statistic <- mahalanobis(coef(fit), 0, vcov(fit)) * 13 / (14 * 2)
  expect_equal(glance(fit)$p.value, pf(statistic, 2, 13, lower.tail = FALSE))
})

test_that("the choice of reference changes neither a contrast nor the joint test", {
  fits <- lapply(c("b", "c"), function(arm) strata_ate(v ~ a | x, three_arms(), reference = arm))
  contrast <- c(-1, 1)
  expect_equal(coef(fits[[2]])[["a=d"]], sum(contrast * coef(fits[[1]])))
  expect_equal(vcov(fits[[2]])[["a=d", "a=d"]], c(contrast %*% vcov(fits[[1]]) %*% contrast))
  expect_equal(glance(fits[[1]])$p.value, glance(fits[[2]])$p.value)
})

test_that("many arms pass through counts and merged tables", {
  data <- three_arms()
  fit <- function(...) strata_ate(v ~ a | x, ..., reference = "b")
  expect_same(fit(data, counts = k), fit(data[rep(seq_len(900), data$k), ]))
  part <- function(rows) strata_table(v ~ a | x, data[rows, ], reference = "b")
  expect_same(strata_ate(c(part(1:300), part(301:900))), fit(data))
})

test_that("Manski's bounds for many arms fill each arm's empty cells", {
  data <- three_arms(300)
  means <- tapply(data$y, data[c("x", "a")], mean)
  filled <- function(end) apply(replace(means, is.na(means), end), 2, weighted.mean, table(data$x))
  bounds <- tidy(strata_bounds(y ~ a | x, data, "manski", reference = "b"))
  expect_equal(bounds$lower, unname(filled(0)[2:3] - filled(1)[[1]]))
  expect_equal(bounds$upper, unname(filled(1)[2:3] - filled(0)[[1]]))
})

test_that("the diagnosis says which arm costs the most people", {
  data <- three_arms(300)
  sizes <- table(data$x, data$a)
  cost <- vapply(1:3, function(arm) sum(sizes[sizes[, arm] == 0 & rowSums(sizes > 0) == 2, ]), 0)
  diagnosis <- strata_diagnose(y ~ a | x, data, reference = "b")
  expect_equal(diagnosis$arms$cost, cost)
  expect_match(printed(diagnosis), paste("costliest arm is", colnames(sizes)[[which.max(cost)]]))
})

test_that("what is defined for two arms refuses more", {
  data <- three_arms()
  expect_refusal(strata_ate(y ~ a | x, data), "reference = ")
  expect_refusal(strata_ate(y ~ a | x, data, estimand = "ATT", reference = "b"), "3 arms")
  expect_refusal(strata_bounds(y ~ a | x, data, estimand = "ATC", reference = "b"), "3 arms")
  expect_refusal(strata_ate(y ~ a | x, data, "polynomial", reference = "b"), "more than two arms")
  expect_refusal(strata_crossfit(y ~ a | x, data, reference = "b"), "more than two arms")
})
