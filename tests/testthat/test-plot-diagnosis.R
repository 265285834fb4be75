skip_if_not_installed("ggplot2")

test_that("a diagnosis's plot accounts for everyone", {
  for (by in list(NULL, "g")) {
    expect_equal(
      sum(expect_draws(plot(strata_diagnose(y ~ a | x + z, people(), by = by)))$people),
      400
    )
  }
})
