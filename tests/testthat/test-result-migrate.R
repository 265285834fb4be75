old <- readRDS(test_path("fixtures", "version-1.rds"))

test_that("a fit of format 1 gains what format 2 holds", {
  data <- old$data
  for (fit in old[c("fit", "subgroups")]) {
    again <- update(fit)
    expect_equal(tidy(fit, what = "arms"), tidy(again, what = "arms"))
    expect_equal(strata_diagnose(fit)$arms, strata_diagnose(again)$arms)
  }
  expect_equal(c(strata_sensitivity(old$fit)), c(strata_sensitivity(update(old$fit))))
})

test_that("every method opens every object of format 1", {
  withr::local_pdf(NULL)
  for (fit in old[c("fit", "subgroups", "bootstrap", "crossfit", "fused", "second_order")]) {
    expect_equal(unname(coef(fit)), fit$estimates$estimate)
    expect_equal(unname(diag(vcov(fit))), fit$estimates$std.error^2)
    expect_equal(tidy(fit), fit$estimates)
    expect_equal(nobs(fit), 600)
    expect_match(printed(summary(fit)), "600 people")
  }
  expect_equal(unname(confint(old$bounds)[1, ]), unlist(old$bounds$estimates[4:5], FALSE, FALSE))
  skip_if_not_installed("ggplot2")
  for (result in old[setdiff(names(old), c("data", "table"))]) {
    expect_draws(plot(result))
  }
})

test_that("an old ratio's bounds are still shown as a difference", {
  ratio <- replace(old$fit, "scale", "ratio")
  expect_match(printed(ratio), "moment bounds (difference)", fixed = TRUE)
})

test_that("every object of format 2 opens, and gives what its data gives now", {
  withr::local_pdf(NULL)
  saved <- readRDS(test_path("fixtures", "version-2.rds"))
  data <- saved$data
  formula <- outcome ~ treatment | stratum + site
  timed <- Surv(years, outcome) ~ treatment | stratum
  results <- saved[!grepl("data|table", names(saved))]
  # That release standardised rates to people, and not to person-time.
  expect_equal(nobs(quietly(update(saved$rate))), nobs(saved$rate))
  for (name in setdiff(names(results), c("bootstrap", "crossfit", "fused", "survey", "rate"))) {
    expect_equal(tidy(results[[name]]), tidy(quietly(update(results[[name]]))), label = name)
  }
  expect_equal(tidy(strata_ate(saved$arms_table)), tidy(saved$arms))
  expect_equal(nobs(strata_ate(c(saved$table, old$table))), 1200)
  for (result in results) {
    expect_match(printed(result), "Effect of")
    expect_equal(nrow(confint(result)), nrow(result$estimates))
  }
  skip_if_not_installed("ggplot2")
  for (result in results) {
    expect_draws(plot(result))
  }
})
