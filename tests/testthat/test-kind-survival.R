followed <- function(seed, share) {
  withr::local_seed(seed)
  data <- data.frame(a = 0:1, x = stats::rnorm(300), t = stats::rexp(300))
  cbind(data, s = stats::runif(300) < share)
}

test_that("a curve is the nearest one to its separate times that never falls", {
  times <- c(0.4, 0.5, 0.6, 0.8, 1)
  fell <- FALSE
  for (seed in 4:5) {
    run <- function(at) {
      quietly(strata_ate(Surv(t, s) ~ a | 1, followed(seed, 0.02), at = at, adjust = ~x))
    }
    risks <- function(fit) matrix(tidy(fit, what = "arms")$estimate, 2L)
    apart <- vapply(times, function(at) risks(run(at)), numeric(2L))
    fit <- run(times)
    expect_equal(t(risks(fit)), apply(apart, 1L, function(own) stats::isoreg(own)$yf))
    expect_equal(unname(coef(fit)), c(diff(risks(fit))))
    expect_equal(rowMeans(confint(fit)), coef(fit))
    fell <- fell || any(diff(t(apart)) < 0)
  }
  expect_true(fell)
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
