test_that("bounds give their interval at any level, and by subgroup", {
  data <- people()
  bounds <- strata_bounds(y ~ a | x + z, data, by = g)
  expect_equal(confint(bounds, level = 0.8), confint(update(bounds, level = 0.8)))
  expect_equal(
    unlist(tidy(bounds)[2, -1]),
    unlist(tidy(strata_bounds(y ~ a | x + z, data[data$g == "m", ]))[-1])
  )
  expect_named(tidy(bounds), c("term", "lower", "upper", "conf.low", "conf.high"))
  expect_equal(c(nobs(bounds), glance(bounds)$nobs), c(400, 400))
  expect_match(printed(bounds), "Bounds 95% CI People")
})
