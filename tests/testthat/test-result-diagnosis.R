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

test_that("a fit's diagnosis refuses data arguments", {
  expect_refusal(
    strata_diagnose(strata_ate(y ~ a | x, people()), by = g),
    "`by` would have no effect"
  )
  expect_refusal(strata_diagnose(y ~ a | x, people(), epsilon = 0.6), "epsilon")
})
