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
