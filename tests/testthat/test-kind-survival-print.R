test_that("a time to an event prints its events, those at risk and its assumption", {
  data <- colon_deaths()
  fit <- strata_ate(colon_formula, data, at = 1825)
  expect_snapshot({
    summary(fit)
    update(fit, measure = "rmst", censoring = surg)
    update(fit, at = 365 * 2:5, scale = "ratio")
    update(fit, at = 365 * 4:5, by = sex)
    strata_bounds(colon_formula, data, at = 1825)
    strata_bounds(colon_formula, data, at = c(1095, 1825), measure = "rmst")
    strata_ate(Surv(t, cause) ~ a | x + z, cohort(), at = 8)
  })
})

test_that("a thousand times, with arms and subgroups, print on one screen", {
  data <- cohort(3000)
  fit <- strata_ate(Surv(t, status) ~ k | x, data, at = 3 + 1:1000 / 200, reference = 1, by = g)
  lines <- utils::capture.output(fit)
  expect_lte(length(lines), 24L)
  expect_lte(max(nchar(lines)), 80L)
  expect_match(printed(fit), "By time 8:")
})

test_that("nothing is assumed of censoring where nobody is censored", {
  fit <- strata_ate(Surv(t, t > 0) ~ a | x, cohort(), at = 8)
  expect_no_match(printed(fit), "Assumes censoring")
})

test_that("a print says what each status was taken for, and counts its people", {
  data <- cohort()
  people <- tapply(data$k[data$x > 1], data$status[data$x > 1], sum)
  bounds <- strata_bounds(Surv(t, status + 1) ~ a | z, data, at = 8, counts = k, subset = x > 1)
  line <- sprintf("2 is the event (%d in all); 1 is censored (%d).", people[[2]], people[[1]])
  expect_match(printed(bounds), line, fixed = TRUE)
  old <- strata_ate(Surv(t, cause) ~ a | z, data, at = 8)
  old$about$survival$status <- NULL
  expect_match(printed(old), "\"relapse\" is the event; \"death\" competes;", fixed = TRUE)
  expect_same(update(old), old)
})
