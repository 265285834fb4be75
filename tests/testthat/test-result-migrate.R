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
