test_that("the print says what was matched, what was modelled and what that assumes", {
  data <- measured()
  large <- printed(strata_ate(y ~ a | site, data, adjust = markers))
  expect_match(
    large,
    "4 strata of site.*Modelled: age, crp and ward [(]2 numbers and 1 category"
  )
  expect_match(large, "model of the outcome or that of the treatment")
  small <- printed(strata_ate(y ~ a | id %% 200, data, adjust = markers))
  expect_match(small, "model of the outcome is about right. Those left out must")
  overlap <- printed(strata_ate(y ~ a | 1, data, estimand = "ATO", adjust = markers))
  expect_no_match(overlap, "Mantel|strat")
})

test_that("a diagnosis lists the least balanced confounder first", {
  lines <- capture.output(print(strata_diagnose(y ~ a | 1, measured(), adjust = markers)))
  expect_match(lines[grep("Confounder", lines) + 1L], "^  age ")
  expect_lte(length(lines), 24)
})

test_that("prints name a whole set, each arm's effective size and what stays unbalanced", {
  data <- cbind(measured(), as_wide(by_person(claims())))
  data$a <- as.integer(data$age + 15 * log(data$w) > 62)
  fit <- suppressWarnings(strata_ate(y ~ a | 1, data, adjust = ~ age + strata_codes(dx1:dx4)))
  weights <- augment(fit, data)$.weight[data$a == 1L]
  expect_match(printed(fit), paste(round(sum(weights)^2 / sum(weights^2)), "of", length(weights)))
  expect_match(printed(fit), "after [(]age[)]")
  expect_match(printed(suppressWarnings(strata_diagnose(fit))), "dx1:dx4: E11.*Still over 0.1: age")
})

test_that("the largest difference counts every level, and names its subgroup", {
  data <- data.frame(clinic = c(rep(1:60, each = 30L), rep(61L, 29L)), y = sin(1:1829))
  data$a <- c(rep(0:1, 900), 0L, rep(1L, 28L))
  shares <- tapply(data$clinic == 61L, data$a, mean)
  largest <- sprintf("%.2f", diff(shares) / sqrt(mean(shares * (1 - shares))))
  fit <- strata_ate(y ~ a | 1, data, adjust = ~ factor(clinic))
  expect_match(printed(fit), paste("difference:", largest, "before"))
  both <- rbind(cbind(data, g = "odd"), transform(data, a = seq_along(a) %% 2L, g = "even"))
  fit <- strata_ate(y ~ a | 1, both, adjust = ~ factor(clinic), by = g)
  expect_match(printed(fit), paste(largest, "[(]g=odd[)] before"))
})

test_that("with sampling weights, the effective size is set beside the people", {
  data <- measured()
  fit <- strata_ate(y ~ a | 1, data, weights = w, adjust = markers)
  expect_match(printed(fit), paste("of", sum(data$a == 0L), "controls and .* of", sum(data$a)))
})

test_that("a doubly robust fit is called so, and a subgroup with no fit compares nobody", {
  data <- transform(measured(), g = id > 12L)
  fit <- strata_ate(y ~ a | site, data, adjust = markers)
  expect_equal(glance(fit)$method, "doubly robust")
  rows <- augment(quietly(strata_ate(y ~ a | 1, data, adjust = markers, by = g)), data)
  expect_equal(rows$.compared, data$g)
  skip_if_not_installed("ggplot2")
  expect_equal(expect_draws(plot(fit))$label, "doubly robust")
})
