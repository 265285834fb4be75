expect_known_bounds <- function(bounds, ...) {
  expect_equal(round(numbers(bounds), 8), c(...), tolerance = 1e-13)
}

test_that("the bounds have their known values", {
  expect_known_bounds(
    strata_bounds(birthwt_formula, birthwt(), "manski"),
    -0.02655678,
    0.22212047,
    -0.20071923,
    0.39396346
  )
  expect_known_bounds(
    strata_bounds(birthwt_formula, birthwt()),
    -0.02252511,
    0.19243694,
    -0.15187011,
    0.33507068
  )
  data <- diabetes()
  expect_known_bounds(
    strata_bounds(diabetes_formula, data, "manski"),
    -0.13103194,
    0.47557538,
    -0.13508445,
    0.48153799
  )
  expect_known_bounds(
    strata_bounds(diabetes_formula, data),
    -0.09486209,
    0.31651314,
    -0.10112099,
    0.33249831
  )
})

test_that("Manski's bounds fill the empty arms with the ends of the range", {
  data <- people()
  filled <- function(treated, control) {
    arm <- function(arm, fill) {
      means <- ave(ifelse(data$a == arm, data$v, NA), data$x, data$z, FUN = function(v) {
        mean(v, na.rm = TRUE)
      })
      mean(ifelse(is.nan(means), fill, means))
    }
    arm(1, treated) - arm(0, control)
  }
  bounds <- tidy(strata_bounds(v ~ a | x + z, data, "manski", range = c(-1, 4)))
  expect_equal(c(bounds$lower, bounds$upper), c(filled(-1, 4), filled(4, -1)))
})

test_that("the bounds on the ATT, on a ratio and within a range have their known values", {
  on_a <- function(...) strata_bounds(birthwt_formula, birthwt(), ...)
  expect_known_bounds(on_a(estimand = "ATT"), -0.05749872, 0.25865962, -0.22867123, 0.42444108)
  expect_known_bounds(on_a(scale = "ratio"), -0.06967491, 0.64839913, -0.47112851, 1.12734353)
  data <- diabetes()
  on_c <- function(...) strata_bounds(diabetes_formula, data, ...)
  expect_known_bounds(on_c(estimand = "ATT"), -0.29633492, 0.01889651, -0.31115491, 0.02583018)
  expect_known_bounds(on_c(scale = "ratio"), -0.88828990, 1.36578767, -0.97164111, 1.40856685)
  expect_known_bounds(on_c(within = c(0, 0.4)), -0.06986602, 0.10174377, -0.07450824, 0.11013630)
})

test_that("the ATC's bounds mirror the ATT's with the arms swapped", {
  for (scale in all_scales) {
    bounds <- function(...) numbers(strata_bounds(y ~ a | x + z, people(), scale = scale, ...))
    expect_equal(bounds(estimand = "ATC"), -bounds(estimand = "ATT", reference = 1)[c(2, 1, 4, 3)])
  }
})

test_that("a `within` that the data contradict gets a warning, and a true one none", {
  data <- people(4000)
  expect_caution(strata_bounds(y ~ a | x + z, data, within = c(0, 0.4)), "contradict `within`")
  expect_silent(strata_bounds(y ~ a | x + z, data, within = c(0.2, 0.65)))
  expect_refusal(strata_bounds(y ~ a | x, data, within = c(0, 40)), "lies between 0 and 1")
  expect_refusal(strata_bounds(y ~ a | x, data, within = 0.4), "two finite, rising numbers")
})

test_that("on strata of fixed size Manski's bounds take over, in every form of the data", {
  for (sizes in list(2, 3, 2:3)) {
    data <- households(sizes)
    manski <- strata_bounds(y ~ a | home, data, "manski")
    counted <- aggregate(k ~ y + a + home, transform(data, k = 1), sum)
    expect_caution(rows <- strata_bounds(y ~ a | home, data), "even in size")
    expect_caution(table <- strata_bounds(strata_table(y ~ a | home, data)), "even in size")
    expect_caution(counts <- strata_bounds(y ~ a | home, counted, counts = k), "even in size")
    for (bounds in list(rows, table, counts)) {
      expect_same(bounds, manski)
    }
    expect_equal(glance(rows)$method, "manski")
    expect_caution(strata_ate(y ~ a | home, data, "polynomial"), "even in size")
  }
})

test_that("the check of fixed sizes has its known value on matched sets", {
  bounds <- quietly(strata_bounds(case ~ spontaneous > 0 | stratum, infert))
  expect_equal(round(with(bounds$cautions, value[kind == "fixed_sizes"]), 3), -6.164)
})

test_that("with few events and no confounder the interval is at least Newcombe's", {
  wilson <- function(events, n) suppressWarnings(prop.test(events, n, correct = FALSE))$conf.int
  for (events in list(c(0, 0), c(0, 3), c(59, 40), c(60, 38))) {
    risks <- events / c(60, 40)
    data <- data.frame(
      y = rep(c(1, 0, 1, 0), c(rbind(events, c(60, 40) - events))),
      a = rep(0:1, c(60, 40))
    )
    gaps <- abs(mapply(wilson, events, c(60, 40)) - rep(risks, each = 2))
    newcombe <- diff(risks) + c(-1, 1) * sqrt(gaps[, 2]^2 + gaps[2:1, 1]^2)
    # Costs that are piled at one end of their range get the same margin.
    costs <- confint(strata_bounds(500 * y ~ a | 1, data, range = c(0, 500))) / 500
    interval <- confint(strata_bounds(y ~ a | 1, data))
    expect_equal(costs, interval)
    expect_true(all(c(-1, 1) * (interval - newcombe) > -1e-9))
    expect_equal(min(abs(interval - newcombe)), 0)
  }
})
