followed <- function(seed, share) {
  withr::local_seed(seed)
  data <- data.frame(a = 0:1, x = stats::rnorm(300), t = stats::rexp(300))
  cbind(data, s = stats::runif(300) < share)
}

test_that("a curve is the nearest one to its separate times that never falls", {
  times <- c(0.4, 0.5, 0.6, 0.8, 1)
  risks <- function(fit, of = "estimate") matrix(tidy(fit, what = "arms")[[of]], 2L)
  # The times of an adjusted curve share their folds, which separate fits do not.
  for (adjust in list(NULL, ~x)) {
    fell <- FALSE
    for (seed in 4:5) {
      data <- followed(seed, if (is.null(adjust)) 0.1 else 0.02)
      data$ward <- if (is.null(adjust)) round(4 * data$x) else 1
      run <- function(at) quietly(strata_ate(Surv(t, s) ~ a | ward, data, at = at, adjust = adjust))
      apart <- vapply(times, function(at) risks(run(at)), numeric(2L))
      fit <- run(times)
      nearest <- t(apply(apart, 1L, function(own) stats::isoreg(own)$yf))
      allowed <- 1e-10 + if (is.null(adjust)) 0 else 0.1 * risks(fit, "std.error")
      expect_true(all(abs(risks(fit) - nearest) <= allowed))
      expect_true(all(diff(t(risks(fit))) >= 0))
      expect_equal(unname(coef(fit)), c(diff(risks(fit))))
      expect_equal(rowMeans(confint(fit)), coef(fit))
      fell <- fell || any(diff(t(apart)) < 0)
    }
    expect_true(fell)
  }
})

test_that("a risk lies between 0 and 1, and in its own interval", {
  for (seed in 1:6) {
    fit <- quietly(strata_ate(Surv(t, s) ~ a | 1, followed(seed, 0.98), at = 4, adjust = ~x))
    with(tidy(fit, what = "arms"), {
      expect_true(all(conf.low <= estimate & estimate <= conf.high & conf.high <= 1))
    })
  }
})

test_that("a closing date that fixes who is censored lets the models converge", {
  withr::local_seed(1)
  data <- data.frame(entry = stats::runif(3000, 0, 15), a = 0:1, life = stats::rexp(3000, 0.1))
  data <- transform(data, time = pmin(life, 15 - entry), dead = life < 15 - entry)
  fit <- quietly(strata_ate(Surv(time, dead) ~ a | 1, data, at = 1, adjust = ~entry))
  expect_false("not_converged" %in% fit$cautions$kind)
  arms <- tidy(fit, what = "arms")
  expect_lt(max(abs(arms$estimate - stats::pexp(1, 0.1)) / arms$std.error), 3)
})
