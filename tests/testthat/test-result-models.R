# `u` and `v` confound only as a product, and `idle` does nothing. There is no effect.
tangled <- function(n = 2000, seed = 1) {
  withr::local_seed(seed)
  data <- data.frame(u = stats::rnorm(n), v = stats::rnorm(n), idle = stats::rnorm(n))
  both <- data$u * data$v
  data$a <- stats::rbinom(n, 1L, stats::plogis(0.7 * both))
  data$y <- stats::rbinom(n, 1L, stats::plogis(both - 0.5))
  ends <- cbind(stats::rexp(n, 0.1 * exp(0.5 * both * data$a)), stats::rexp(n, 0.2 * exp(both)))
  cbind(data, time = pmin(ends[, 1L], ends[, 2L]), status = max.col(-ends, "first") - 1L)
}

three <- ~ u + v + idle

test_that("a product of measurements is found, by every model, and its confounding removed", {
  data <- tangled()
  expect_gt(coef(strata_ate(y ~ a | 1, data)), 0.07)
  fits <- list(
    strata_ate(y ~ a | 1, data, adjust = three),
    quietly(strata_ate(Surv(time, status) ~ a | 1, data, adjust = three, at = 3))
  )
  for (fit in fits) {
    expect_covers(fit, 0)
    terms <- tidy(strata_diagnose(fit), what = "terms")
    expect_true(all(terms$confounder[!duplicated(terms$model)] == "u x v"))
    expect_equal(c(rowsum(terms$share, terms$model)), rep(1, length(unique(terms$model))))
  }
  models <- tidy(strata_diagnose(fits[[2L]]), what = "models")
  expect_equal(models$model, c("event", "censoring", "treatment"))
})

test_that("each model's figures are those of its predictions", {
  data <- tangled(600)
  fit <- strata_ate(y ~ a | 1, data, adjust = three)
  rows <- augment(fit)
  models <- tidy(strata_diagnose(fit), what = "models")
  own <- ifelse(rows$a == 1, rows$.fitted_treated, rows$.fitted_control)
  explained <- 1 - sum((rows$y - own)^2) / sum((rows$y - ave(rows$y, rows$a))^2)
  pairs <- outer(rows$y, rows$y, `>`) & outer(rows$a, rows$a, `==`)
  expect_equal(models$explained[[1L]], explained, tolerance = 1e-6)
  # A pair whose risks are within 0.5% may count as a half, and no other may.
  expect_concordance <- function(figure, risk, pairs) {
    gap <- outer(risk, risk, `-`)[pairs]
    near <- abs(gap) <= 0.005 * outer(pmin(risk, 1 - risk), pmin(risk, 1 - risk), pmax)[pairs]
    limits <- c(mean((gap > 0) / (1 + near)), mean((gap > 0) + (near & gap <= 0) / 2))
    expect_lt(diff(limits), 0.01)
    expect_between(figure, limits[[1L]], limits[[2L]])
  }
  expect_concordance(models$c.statistic[[1L]], own, pairs)
  expect_concordance(models$c.statistic[[2L]], rows$.score, outer(rows$a, rows$a, `>`))
  numeric <- strata_diagnose(time ~ a | 1, data, adjust = three)
  expect_equal(is.na(tidy(numeric, what = "models")$c.statistic), c(TRUE, FALSE))
})

test_that("a model of noise is judged to predict nothing", {
  data <- tangled()
  models <- tidy(strata_diagnose(y ~ a | 1, data, adjust = ~idle), what = "models")
  expect_between(models$explained, -0.02, 0.005)
  expect_between(models$c.statistic, 0.4, 0.54)
})

test_that("the models are named for their arms and subgroups, and are printed and drawn", {
  data <- transform(tangled(), dose = a * (1 + (idle > 0)), half = seq_along(a) %% 2)
  diagnosis <- strata_diagnose(y ~ dose | 1, data, adjust = ~ u + v, by = half, reference = 0)
  models <- tidy(diagnosis, what = "models")
  expect_equal(models$model, rep(c("outcome", paste("treatment:", 0:2)), 2L))
  expect_equal(models$term, rep(c("half=0", "half=1"), each = 4L))
  expect_match(printed(diagnosis), "outcome half=0 [0-9]+% 0[.][0-9]+ u x v [0-9]+%")
  expect_lte(max(nchar(capture.output(print(diagnosis)))), 80L)
  expect_draws(plot(diagnosis, what = "terms"))
})

test_that("a diagnosis that lacks the models' figures says why", {
  data <- tangled(200)
  expect_refusal(tidy(strata_diagnose(y ~ a | 1, data), what = "models"), "has none")
  fit <- quietly(strata_ate(y ~ a | 1, data, adjust = three))
  fit$adjustment[c("performance", "terms")] <- NULL
  expect_refusal(tidy(strata_diagnose(fit), what = "terms"), "earlier release")
  expect_no_match(printed(strata_diagnose(fit)), "The models")
})

test_that("a straight line through a heavy tail costs the interval little", {
  withr::local_seed(1)
  z <- stats::rnorm(3000)
  data <- data.frame(prior = exp(1.4 * z), a = stats::rbinom(3000, 1L, stats::plogis(0.5 * z - 1)))
  data$y <- 0.8 * data$prior + stats::rnorm(3000)
  fit <- quietly(strata_ate(y ~ a | 1, data, adjust = ~prior))
  expect_between(tidy(fit)$std.error / sqrt(vcov(lm(y ~ a + prior, data))[2L, 2L]), 0.95, 1.2)
})

test_that("the weights balance many weak flags, which both models shrink", {
  withr::local_seed(1)
  data <- as.data.frame(matrix(stats::rbinom(50000, 1L, 0.2), 1000))
  burden <- c(scale(rowSums(data)))
  data$a <- stats::rbinom(1000, 1L, stats::plogis(0.8 * burden - 0.5))
  data$y <- burden + stats::rnorm(1000)
  rows <- augment(quietly(strata_ate(y ~ a | 1, data, adjust = ~.)))
  expect_lt(abs(coef(lm(burden ~ rows$a, weights = rows$.weight))[[2L]]), 0.03)
})

test_that("a slope that reverses with time gets eras, and what follows `at` has no say", {
  withr::local_seed(1)
  data <- data.frame(x = stats::rnorm(3000))
  data$a <- stats::rbinom(3000, 1L, stats::plogis(data$x))
  early <- stats::rexp(3000, 0.2 * exp(data$x))
  data$time <- ifelse(early < 1, early, 1 + stats::rexp(3000, 0.2 * exp(-data$x)))
  data$status <- 1
  fit <- strata_ate(Surv(time, status) ~ a | 1, data, adjust = ~x, at = c(1, 3))
  expect_gt(tidy(strata_diagnose(fit), what = "models")$eras[[1L]], 1)
  expect_true(all(abs(tidy(fit)$statistic) < 2.5))
  closed <- transform(data, status = as.integer(time <= 3), time = pmin(time, 3))
  expect_equal(tidy(update(fit, data = closed)), tidy(fit))
  # With nobody censored, a pseudo-outcome is the outcome.
  risks <- c(tapply(data$time <= 1, data$a, mean), tapply(data$time <= 3, data$a, mean))
  expect_equal(tidy(fit, what = "arms")$crude, unname(risks))
})
