test_that("the panel's bounds are on the fit's own estimand and scale", {
  fit <- function(...) printed(strata_ate(birthwt_formula, birthwt(), ...))
  expect_match(fit(estimand = "ATT"), "moment bounds -0.057 to 0.259 -0.229 to 0.424")
  expect_match(fit(scale = "ratio"), "moment bounds 0.93 to 1.91 0.62 to 3.09")
  expect_no_match(fit(estimand = "ATO"), "bounds")
})

test_that("the panel says when the methods disagree", {
  data <- withr::with_seed(1, strata_simulate(strata_design("adverse", 3000), 10000))
  expect_match(
    printed(strata_ate(outcome ~ treatment | stratum, data)),
    "disagree by more than their noise"
  )
})

test_that("a default fit to twins notes that its bounds are Manski's, and does not warn", {
  text <- printed(expect_silent(strata_ate(y ~ a | home, households(2))))
  expect_match(text, "manski bounds .* even in size")
  expect_no_match(text, "moment|polynomial")
})

test_that("the print says how each row takes the unmatched, and which to report", {
  fit <- function(...) printed(quietly(strata_ate(birthwt_formula, birthwt(), ...)))
  expect_match(fit(), "the matched effect.*outcome 0 .biased.*report method = \"assisted\"")
  expect_match(
    fit("assisted"),
    "model's prediction.*worst and best Report the estimate above"
  )
  expect_match(fit("plugin"), "Report another method")
  expect_no_match(printed(strata_ate(low ~ smoke | race, birthwt())), "Method|Report")
})

test_that("it names no estimate to report beside a bias, and the bounds for a single label", {
  pairs <- transform(measured(1000), pair = id %/% 2L, w = 1 + 9 * (1 - y))
  expect_match(printed(quietly(strata_ate(y ~ a | factor(pair), pairs))), "report the bounds'")
  biased <- quietly(strata_ate(y ~ a | factor(pair %/% 3L) + ward, pairs, weights = w))
  expect_true("weight_bias" %in% biased$cautions$kind)
  expect_no_match(printed(biased), "eport")
})

test_that("the plug-in is called biased even where the glosses find no room", {
  data <- people()
  narrow <- capture.output(print(quietly(strata_ate(v ~ a | x + z, data))))
  wide <- capture.output(print(quietly(strata_ate(I(1e11 * v) ~ a | x + z, data))))
  expect_match(narrow, "plugin .* outcome 0 \\(biased\\)", all = FALSE)
  expect_no_match(wide, "outcome 0")
  expect_match(wide, "plugin (biased)", fixed = TRUE, all = FALSE)
})

test_that("the plug-in's known bias is no disagreement of the methods, but in its own fit", {
  data <- transform(people(3000), z = seq_along(a) %% 25L, v = v + 100)
  fit <- strata_ate(v ~ a | x + z, data)
  rows <- fit$panel$estimates
  expect_gt(abs(rows$estimate[[2L]] - coef(fit)), 2 * max(rows$std.error))
  expect_no_match(printed(fit), "disagree")
  expect_match(printed(quietly(update(fit, method = "plugin"))), "disagree")
})
