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

test_that("data with no overlap can still be diagnosed", {
  data <- transform(people(), row = seq_along(y))
  expect_caution(diagnosis <- strata_diagnose(y ~ a | x + row, data), "`row`.*most to blame")
  expect_match(printed(diagnosis), "400 people \\(100%\\)")
})

test_that("advice on more confounders than fit one key equals recounting without each", {
  withr::local_seed(1)
  flags <- as.data.frame(matrix(rbinom(1500 * 150, 1, 0.008), 1500))
  data <- cbind(flags, a = rbinom(1500, 1, 0.4), y = rbinom(1500, 1, 0.4))
  compared <- function(flags) sum(!ave(data$a, do.call(paste, flags)) %in% 0:1)
  advice <- strata_diagnose(y ~ a | ., data)$advice
  some <- c(1, 2, 37, 75, 76, 113, 150)
  expected <- vapply(some, function(at) compared(flags[-at]) - compared(flags), 0)
  expect_equal(advice$regained[match(names(flags)[some], advice$confounder)], expected)
})

test_that("people who are alike count as tied in a c statistic", {
  withr::local_seed(1)
  data <- data.frame(r = stats::rbinom(4000, 1, 0.5), a = stats::rbinom(4000, 1, 0.5))
  data$y <- stats::rbinom(4000, 1, 0.3 + 0.3 * data$r)
  models <- tidy(strata_diagnose(strata_ate(y ~ a | 1, data, adjust = ~r)), what = "models")
  truth <- survival::concordance(y ~ r, data)$concordance
  expect_equal(sort(models$c.statistic), c(0.5, truth), tolerance = 0.03)
})
