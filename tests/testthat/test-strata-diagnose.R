test_that("the diagnosis has its known counts", {
  data <- birthwt()
  found <- tidy(strata_diagnose(strata_ate(birthwt_formula, data), epsilon = 0.1))
  expect_equal(found, tidy(strata_diagnose(birthwt_formula, data, epsilon = 0.1)))
  expect_equal(c(found$strata, found$strata_treated_only + found$strata_control_only), c(51, 35))
  expect_equal(c(found$m1, found$m0, found$bias_low, found$bias_high), c(22, 25, -22, 25) / 189)
  expect_equal(found$bias_guess, sum(c(25, -22) / 189 * tapply(data$low, data$smoke, mean)))
  expect_equal(found$strata_possible, 3 * 2 * 2 * 4 * 6)
  expect_equal(found$singletons, sum(table(data[c("race", "ht", "ui", "ptl", "ftv")]) == 1))
  expect_equal(
    c(found$worst_case_seen, found$worst_case_possible),
    strata_worst_case(189, c(51, 288), 0.1)$bias
  )
})

test_that("the advice equals refitting without each confounder", {
  data <- people()
  advice <- strata_diagnose(y ~ a | x + z + g, data, counts = k)$advice
  alone <- function(formula) glance(strata_ate(formula, data, counts = k))$nobs.one.arm
  without <- c(x = alone(y ~ a | z + g), z = alone(y ~ a | x + g), g = alone(y ~ a | x + z))
  expect_equal(advice$regained, unname(alone(y ~ a | x + z + g) - without[advice$confounder]))
})

test_that("the advice says how the people left out differ", {
  data <- people()
  kept <- ave(data$a, data$x, data$z, FUN = function(a) length(unique(a))) == 2
  shares <- prop.table(table(data$z, kept), 2)
  diagnosis <- strata_diagnose(y ~ a | x + z, data)
  row <- diagnosis$advice[diagnosis$advice$confounder == "z", ]
  expect_equal(row$level, names(which.max(shares[, 1] - shares[, 2])))
  expect_equal(c(row$share_left_out, row$share_kept), unname(shares[row$level, ]))
  expect_equal(row$distance, sum(abs(shares[, 1] - shares[, 2])) / 2)
  expect_equal(tidy(diagnosis)$mean_treated_only, mean(data$y[!kept & data$a == 1]))
  expect_match(printed(diagnosis), "may bring confounding back")
})

test_that("data with no overlap can still be diagnosed", {
  data <- transform(people(), row = seq_along(y))
  expect_caution(diagnosis <- strata_diagnose(y ~ a | x + row, data), "`row`.*most to blame")
  expect_match(printed(diagnosis), "400 people \\(100%\\)")
})

test_that("a fit's diagnosis refuses data arguments", {
  expect_refusal(
    strata_diagnose(strata_ate(y ~ a | x, people()), by = g),
    "`by` would have no effect"
  )
  expect_refusal(strata_diagnose(y ~ a | x, people(), epsilon = 0.6), "epsilon")
})
