skip_if_not_installed("ggplot2")

test_that("a study's plot shows its scores", {
  one <- function(d, n = 200) strata_study(strata_design(d = d), n, c("plugin", "moment"), 20)
  expect_equal(nrow(expect_draws(plot(one(50)))), 1)
  expect_equal(
    nrow(expect_draws(plot(rbind(one(50, 100 * 1:2), one(90, 100 * 1:2)), what = "coverage"))),
    8
  )
  expect_refusal(plot(one(50)[2, ]), "No method")
})
