# Intervals on studies that are built to break them: few clusters, heavy cells, telling weights.

# Forty wards of 50 people, of which the first `treated` treat everyone.
wards <- function(treated) {
  data <- people(2000)
  data$ward <- rep(1:40, each = 50L)
  transform(data, a = as.integer(data$ward <= treated), one = 1)
}

test_that("an arm in few clusters has the degrees of freedom of their shares", {
  data <- wards(3)
  shares <- tapply(exact_weights(data$a, data$z), data$ward, sum) / nrow(data)
  q <- tapply(shares^2, 1:40 <= 3, sum)
  df <- sum(q)^2 / sum(q^2 / (1 / q - 1))
  expect_caution(fit <- strata_ate(y ~ a | z, data, cluster = ward), "rests on about 3 clusters")
  expect_equal(tidy(fit)$df, df)
  expect_equal(diff(c(confint(fit))), 2 * stats::qt(0.975, df) * tidy(fit)$std.error)
  others <- list(
    function() strata_bounds(y ~ a | z, data, "manski", cluster = ward),
    function() strata_odds(y ~ a | z, data, cluster = ward),
    function() strata_rate(y ~ a | z, data, w, "people", cluster = ward),
    function() strata_ate(Surv(v, y) ~ a | z, data, at = 0.8, cluster = ward)
  )
  for (other in others) {
    expect_match(capture_warnings(other()), "rests on about 3 clusters", all = FALSE)
  }
  expect_equal(tidy(expect_silent(strata_ate(y ~ a | z, wards(18), cluster = ward)))$df, 39)
})

test_that("a bootstrap of few clusters says that it may be too narrow", {
  withr::local_seed(1)
  run <- function() strata_ate(y ~ a | z, wards(8), cluster = ward, interval = "bootstrap")
  expect_match(capture_warnings(run()), "bootstrap's interval may be too", all = FALSE)
})

test_that("a survey's arm in few primary units is found, from replicate weights too", {
  skip_if_not_installed("survey")
  withr::local_seed(1)
  data <- transform(wards(4), region = ward %% 20L)
  design <- survey::svydesign(~ward, strata = ~region, weights = ~one, data = data)
  df <- function(design) tidy(quietly(strata_ate(y ~ a | z, design)))$df
  wanted <- tidy(quietly(strata_ate(y ~ a | z, data, cluster = ward)))$df
  expect_lt(wanted, 4)
  expect_equal(df(design), wanted)
  for (type in c("JKn", "Fay")) {
    expect_equal(df(survey::as.svrepdesign(design, type, fay.rho = 0.3 * (type == "Fay"))), wanted)
  }
})

test_that("arms that share a few units have the degrees of freedom of those units", {
  skip_if_not_installed("survey")
  data <- transform(wards(0), a = seq_along(a) %% 2L, region = ward %% 20L)
  data$chosen <- data$ward <= 6L | seq_len(2000) %% 50L < 2L
  shares <- prop.table(table(data$ward[data$chosen]))
  design <- survey::svydesign(~ward, strata = ~region, weights = ~one, data = data)
  for (own in list(design, survey::as.svrepdesign(design))) {
    fit <- quietly(strata_ate(y ~ a | 1, own, subset = chosen))
    expect_equal(tidy(fit)$df, 1 / sum(shares^2) - 2, tolerance = 0.01)
  }
  expect_equal(tidy(strata_ate(y ~ a | 1, design))$df, 20)
  data$ward[data$ward <= 36L] <- data$ward[data$ward <= 36L] %% 3L
  fit <- quietly(strata_ate(y ~ a | 1, data, cluster = ward))
  expect_equal(tidy(fit)$df, 1 / sum(prop.table(table(data$ward))^2) - 1)
})

test_that("a few people with no event, who stand for thousands, still add their noise", {
  cells <- data.frame(severe = rep(0:1, each = 2L), a = 0:1, n = c(5000, 10, 500, 500))
  cells$events <- c(150, 0, 100, 100)
  formula <- cbind(events, n - events) ~ a | severe
  # The heavy cell's binomial variance, at its stratum's risk.
  share <- 5010 / 6010
  least <- share * sqrt(0.03 * 0.97 / 10)
  error <- function(fit) tidy(fit)$std.error
  expect_between(error(strata_ate(formula, cells)), 0.98 * least, 1.05 * least)
  rows <- cells[rep(1:4, cells$n), ]
  rows$y <- sequence(cells$n) <= rows$events
  rows[c("w", "id")] <- list(2, seq_len(nrow(rows)))
  withr::local_seed(1)
  for (fit in list(
    strata_ate(y ~ a | severe, rows, weights = w),
    strata_ate(y ~ a | severe, rows, cluster = id),
    strata_ate(y ~ a | severe, rows, interval = "bootstrap"),
    strata_rate(y ~ a | severe, rows, w / 2, "people", scale = "difference")
  )) {
    expect_between(error(quietly(fit)), 0.9 * least, 1.1 * least)
  }
  expect_gt(diff(c(confint(strata_bounds(formula, cells)))), 3.8 * least)
  expect_lt(error(strata_ate(formula, cells, estimand = "ATT")), 0.03)
})

# All the cases and a tenth of the rest, in strata of a few people.
sampled_cases <- function() {
  withr::local_seed(1)
  data <- data.frame(x = sample.int(1000L, 4e4, TRUE), a = stats::rbinom(4e4, 1L, 0.25))
  data$y <- stats::rbinom(4e4, 1L, 0.04)
  data$w <- 10 - 9 * data$y
  data <- data[stats::runif(4e4) * data$w < 1, ]
  transform(data, t = 1, blind = sample(data$w))
}

test_that("weights that go with the outcome get a warning on sparse strata, with their bias", {
  data <- sampled_cases()
  cell <- paste(data$x, data$a)
  n <- stats::ave(data$w, cell, FUN = length)
  centred <- function(values) values - stats::ave(values, cell)
  gamma <- tapply(centred(data$w) * centred(data$y), data$a, sum) /
    tapply(data$w * (n - 1) / n, data$a, sum)
  people <- table(data$x, data$a)
  omega <- c(tapply(data$w, data$x, sum)) * (people[, 1L] > 0 & people[, 2L] > 0)
  bias <- -diff(gamma * colSums(omega / pmax(people, 1)) / sum(omega))
  expect_caution(fit <- suppressMessages(strata_ate(y ~ a | x, data, weights = w)), "go with the")
  expect_equal(fit$cautions$value, unname(c(bias)))
  # The truth is 0, so the estimate is mostly bias.
  expect_equal(unname(c(bias)), unname(coef(fit)), tolerance = 0.4)
  expect_caution(strata_rate(y ~ a | x, data, t, "people", weights = w), "weights go with")
  expect_caution(strata_bounds(y ~ a | x, data, "manski", weights = w), "weights go with")
  expect_silent(strata_ate(y ~ a | x %% 3, data, weights = w))
  expect_silent(strata_ate(y ~ a | x, data, weights = blind))
  skip_if_not_installed("survey")
  design <- survey::svydesign(~1, weights = ~w, data = data)
  expect_caution(suppressMessages(strata_ate(y ~ a | x, design)), "go with")
})

test_that("a database finds the same bias in its weights", {
  skip_if_not_installed("RSQLite")
  skip_if_not_installed("dbplyr")
  connection <- withr::local_db_connection(DBI::dbConnect(RSQLite::SQLite()))
  data <- transform(sampled_cases(), cost = y * (1 + x %% 5) + blind / 50)
  lazy <- dplyr::copy_to(connection, data)
  for (formula in c(y ~ a | x, cost ~ a | x)) {
    cautions <- function(data) quietly(strata_ate(formula, data, weights = w))$cautions
    expect_equal(cautions(lazy)$kind, "weight_bias")
    expect_equal(cautions(lazy), cautions(data))
  }
  expect_silent(strata_ate(y ~ a | x, lazy, weights = blind))
})

test_that("the assisted method says when a handful of people carry it", {
  data <- people(3000)
  data$code <- ifelse(seq_len(3000) <= 12L, 0L, seq_len(3000))
  said <- capture_warnings(strata_ate(y ~ a | code, data, "assisted"))
  expect_match(said, "Only 12 of 3,000 people are compared", all = FALSE)
  expect_silent(strata_ate(y ~ a | x + z + id %% 30, data, "assisted"))
})
