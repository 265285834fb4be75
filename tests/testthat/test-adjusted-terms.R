# Every confounder that is named is modelled, however many there are.

everything <- function(data, ...) without_dot_message(strata_ate(y ~ a | 1, data, adjust = ~., ...))

# The columns `sick` confound, and the effect is 0.
confounded_by <- function(data, sick) {
  n <- nrow(data)
  cbind(data, a = stats::rbinom(n, 1L, stats::plogis(sick)), y = sick + stats::rnorm(n))
}

test_that("beside 420 flags, measurements and rare flags both count, whatever their names", {
  withr::local_seed(1)
  flags <- as.data.frame(matrix(stats::rbinom(800 * 420, 1L, 0.03), 800))
  assays <- matrix(stats::rnorm(800 * 4), 800)
  data <- confounded_by(flags, rowSums(assays) / 2 + rowSums(flags[401:420]) - 0.6)
  fits <- lapply(c("A", "Z"), function(start) {
    everything(cbind(data, `colnames<-`(assays, paste0(start, 1:4))))
  })
  expect_covers(fits[[1L]], 0)
  expect_within_noise(fits[[1L]], fits[[2L]], 0.5)
})

test_that("a few confounders are found among more measurements than the ridge has room for", {
  withr::local_seed(1)
  data <- as.data.frame(matrix(stats::rnorm(400 * 450), 400))
  expect_covers(everything(confounded_by(data, rowSums(data[c(1L, 99L, 450L)]) / 2)), 0)
})

test_that("every one of 300 levels is modelled, and levels that are too small are sent on", {
  withr::local_seed(1)
  hospitals <- function(n) {
    hospital <- sample.int(300L, n, TRUE)
    confounded_by(data.frame(hospital = factor(hospital)), stats::rnorm(300)[hospital])
  }
  expect_covers(expect_silent(everything(hospitals(4500))), 0)
  small <- hospitals(1200)
  expect_caution(everything(small), "levels of `hospital` have under 10 people.*after the bar")
  expect_covers(strata_ate(y ~ a | hospital, small), 0)
  expect_silent(everything(transform(small, a = sample(a))))
})

test_that("noise costs a trial little, as measurements or as codes", {
  withr::local_seed(1)
  trial <- function(data) confounded_by(data, numeric(nrow(data)))
  cost <- function(data) tidy(everything(data))$std.error / (2 / sqrt(nrow(data)))
  measurements <- trial(as.data.frame(matrix(stats::rnorm(60 * 60), 60)))
  expect_lt(cost(measurements), 1.4)
  expect_between(augment(everything(measurements), measurements)$.score, 0.05, 0.95)
  codes <- matrix(sprintf("C%03d", sample.int(300L, 600 * 40, TRUE)), 600)
  expect_lt(cost(trial(data.frame(dx = strata_codes(codes)))), 1.4)
})

test_that("a label before every code changes nothing", {
  withr::local_seed(1)
  sick <- stats::rbinom(500, 1L, 0.4)
  codes <- paste0(c("Z00", "I50")[sick + 1L], sample(1000:9999, 500))
  data <- confounded_by(data.frame(row.names = 1:500), 2 * sick - 1)
  fit <- function(label) everything(cbind(data, dx = strata_codes(paste0(label, codes))))
  expect_covers(fit(""), 0)
  expect_within_noise(fit("SOME CODING SYSTEM//VERSION 10//"), fit(""), 0.1)
})

test_that("codes that record an event are named, alone or as a family, and a strong cause is not", {
  withr::local_seed(1)
  data <- data.frame(a = 0:1, event = stats::rbinom(600, 1L, 0.3), time = stats::rexp(600))
  with_codes <- function(codes) cbind(data, dx = strata_codes(codes))
  recorded <- with_codes(ifelse(data$event == 1L & 1:600 > 200, paste0("I21.", 0:2), "Z00"))
  expect_caution(strata_ate(event ~ a | 1, recorded, adjust = ~dx), "\"I21.0\".*outcome away")
  expect_caution(
    strata_ate(Surv(time, event) ~ a | 1, recorded, at = 0.5, adjust = ~dx),
    "\"I21.0\".*outcome away"
  )
  cause <- with_codes(ifelse(stats::runif(600) < 0.1 + 0.5 * data$event, "I50", "Z00"))
  expect_silent(strata_ate(event ~ a | 1, cause, adjust = ~dx))
})
