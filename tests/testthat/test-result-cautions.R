test_that("an interval that cannot be trusted comes with a warning", {
  expect_caution(fit <- strata_ate(y ~ a | 1, data.frame(y = 1:4, a = 0:1)), "One small stratum")
  expect_identical(tidy(fit)$std.error, NA_real_)
  expect_caution(
    strata_ate(y ~ a | x, data.frame(y = sin(1:8), a = 0:1, x = rep(1:4, each = 2))),
    "4 degrees"
  )
  expect_caution(strata_ate(0 * y ~ a | x, people()), "standard error is 0")
  rare <- transform(people(), y = replace(y, which(a == 1 & y == 1)[-(1:4)], 0))
  expect_caution(strata_ate(y ~ a | z, rare), "only 4 people")
  expect_caution(strata_ate(1 - y ~ a | z, rare, weights = w), "only 4 people")
  expect_caution(strata_ate(y * w ~ a | z, rare), "extreme values")
  expect_caution(strata_ate(y ~ a | x, people(), cluster = 0 * id), "single cluster")
  expect_caution(strata_ate(y ~ a | x, people(), cluster = z), "2 degrees")
})

# Nobody over 0.8 in `x` is treated. With `both`, everybody under -0.8 is.
with_region <- function(both = FALSE, n = 1200) {
  withr::local_seed(1)
  data <- data.frame(x = stats::rnorm(n), z = stats::rnorm(n), g = c("p", "q"))
  data$a <- ifelse(data$x > 0.8, 0, ifelse(both & data$x < -0.8, 1, stats::rbinom(n, 1L, 0.5)))
  cbind(data, y = data$x + data$z + stats::rnorm(n))
}

overlap_fit <- function(data, ...) strata_ate(y ~ a | 1, data, adjust = ~ x + z, ...)

test_that("a region with no treated is counted, and the estimand that is named does without it", {
  data <- with_region()
  expect_caution(fit <- overlap_fit(data), "chance of being treated [(]a = 1[)].*\"ATT\"")
  lacking <- fit$adjustment$lacking$people
  expect_equal(lacking[[1L]], 0)
  expect_between(lacking[[2L]] / sum(data$x > 0.8), 0.9, 1.05)
  expect_match(printed(fit), paste(lacking[[2L]], "people had hardly any chance"))
  expect_covers(expect_silent(overlap_fit(data, estimand = "ATT")), 0)
  expect_caution(overlap_fit(data, estimand = "ATC"), "% of the controls compared")
  expect_caution(overlap_fit(transform(data, a = 1 - a)), "being a control [(]a = 0[)].*\"ATC\"")
})

test_that("with a region for each arm, both are named and only the ATO is left", {
  data <- with_region(both = TRUE)
  said <- gsub("\\s+", " ", capture_warnings(overlap_fit(data)))
  expect_match(said, "being treated.*\"ATO\"", all = FALSE)
  expect_match(said, "being a control", all = FALSE)
})

test_that("a region is found among families, in one subgroup, and for a third arm", {
  data <- transform(with_region(), family = (seq_along(x) + 3L) %/% 4L)
  expect_caution(strata_ate(y ~ a | family, data, adjust = ~ x + z), "being treated")
  mixed <- transform(data, a = ifelse(g == "p", seq_along(a) %/% 2L %% 2L, a))
  expect_caution(fit <- overlap_fit(mixed, by = g), "^g=q: Overlap is poor")
  expect_equal(fit$cautions$group, 2L)
  three <- transform(data, a = ifelse(a == 1, "high", c("none", "low")))
  expect_caution(overlap_fit(three, reference = "none"), "chance of a = high.*two arms")
})

test_that("a trial is not said to overlap poorly, however its people are grouped", {
  withr::local_seed(2)
  kinds <- function(...) quietly(strata_ate(...))$cautions$kind
  cells <- expand.grid(sex = 0:1, old = 0:1, a = 0:1, y = 0:1)
  expect_length(kinds(y ~ a | 1, cbind(cells, n = 300:315), adjust = ~ sex + old, counts = n), 0L)
  wards <- data.frame(ward = 1:30, x = stats::rnorm(30), a = 0:1)[rep(1:30, 30), ]
  wards$y <- stats::rnorm(900)
  expect_length(kinds(y ~ a | 1, wards, adjust = ~x, cluster = ward), 0L)
  # Within each pair the treated is the older by a day, which tells the arm and matters to nothing.
  pairs <- data.frame(pair = rep(1:400, each = 2L), a = 0:1, y = stats::rnorm(800))
  pairs$age <- stats::rnorm(400, 60, 10)[pairs$pair] + pairs$a / 365
  pairs$bmi <- stats::rnorm(400, 27, 4)[pairs$pair] + pairs$a / 4
  expect_length(kinds(y ~ a | pair, pairs, adjust = ~ age + bmi), 0L)
})

test_that("a group that is never given a rare treatment is found too", {
  withr::local_seed(1)
  data <- data.frame(x = stats::rnorm(1500), z = 1:1500 %% 5L == 0L, y = stats::rnorm(1500))
  data$a <- stats::rbinom(1500, 1L, 0.08 * !data$z)
  expect_caution(fit <- overlap_fit(data), "being treated.*\"ATT\"")
  expect_between(fit$adjustment$lacking$people[[2L]], 300, 360)
})
