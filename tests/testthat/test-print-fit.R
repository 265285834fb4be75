test_that("a fit says what was estimated, on whom, and what it assumes", {
  text <- printed(strata_ate(birthwt_formula, birthwt()))
  expect_match(text, "Treated: smoke = 1. Control: 0.", fixed = TRUE)
  expect_match(text, "Risk difference: 0.113 (95% CI -0.129 to 0.354)", fixed = TRUE)
  expect_match(text, "Left out: 47 people (25%) in 35 strata", fixed = TRUE)
  expect_match(text, "no unmeasured confounding")
  expect_match(
    text,
    "plugin 0.106 .* polynomial 0.091 .* moment bounds -0.023 to 0.192 -0.152 to 0.335"
  )
  expect_no_match(text, "disagree")
  expect_match(printed(strata_ate(birthwt_formula, birthwt(), scale = "ratio")), "Risk ratio: 1.56")
})

test_that("the panel says when the methods disagree", {
  data <- withr::with_seed(1, strata_simulate(strata_design("adverse", 3000), 10000))
  expect_match(
    printed(strata_ate(outcome ~ treatment | stratum, data)),
    "disagree by more than their noise"
  )
})

test_that("every kind of result fits one screen", {
  withr::local_seed(1)
  data <- transform(people(2000), v = v * 1e5, y = replace(y, 1:3, NA))
  long <- strrep("a_long_name_", 9)
  data[[long]] <- data$z
  results <- quietly(list(
    strata_ate(
      y ~ a | . - v - w - id,
      data,
      "plugin",
      scale = "odds",
      interval = "bootstrap",
      replicates = 50
    ),
    strata_ate(v ~ a | x + z, data, weights = w, cluster = id),
    strata_ate(v ~ a | z, data, by = x),
    strata_ate(y ~ a | x, data, interval = "none"),
    strata_bounds(y ~ a | x, data, by = z),
    strata_crossfit(y ~ a | x, data),
    strata_fused(y ~ a | x, data, replicates = 10),
    strata_second_order(y ~ a | x, data, data),
    strata_diagnose(y ~ a | x, data, by = g),
    strata_table(y ~ a | x, data),
    strata_design(d = 1e12)
  ))
  for (result in results) {
    lines <- capture.output(print(result))
    expect_lte(max(nchar(lines)), 80)
    expect_lte(length(lines), 24)
  }
})
