test_that("a subgroup with one arm is NA, and does not stop the others", {
  data <- people()
  data$g[data$a == 1 & data$x == 1] <- "odd"
  expect_caution(fit <- strata_ate(y ~ a | x, data, by = g), "g=odd: No stratum")
  expect_equal(is.na(coef(fit)), c("g=f" = FALSE, "g=m" = FALSE, "g=odd" = TRUE))
  expect_equal(is.na(confint(fit)[, 1]), is.na(coef(fit)))
  expect_match(printed(summary(fit)), "equal effects in 2 subgroups")
})
