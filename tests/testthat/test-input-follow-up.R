test_that("a labelled second cause is not twice the first", {
  skip_if_not_installed("haven")
  data <- transform(cohort(), s = haven::labelled(k - 1, c(Alive = 0, Stroke = 1, Bleed = 2)))
  expect_refusal(strata_rate(s ~ a | z, data, t, "people"), "Bleed")
  expect_all_warn("Bleed", s ~ a | z, data)
  data$s <- haven::labelled(data$k - 1, c(None = 0, Once = 1, Twice = 2))
  expect_silent(strata_rate(s ~ a | z, data, t, "people"))
})
