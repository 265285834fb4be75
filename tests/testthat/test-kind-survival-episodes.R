test_that("start-stop rows get a warning, in any order, and late entry gets none", {
  data <- transform(cohort(), who = seq_along(t), from = 40 + x)
  rows <- rbind(
    transform(data, to = from + t / 2, status = 0),
    transform(data, from = from + t / 2, to = from + t)
  )
  run <- function(data, ...) strata_ate(Surv(to - from, status) ~ a | z, data, at = 4, ...)
  expect_caution(run(rows[1200:1, ], cluster = who), "episodes")
  expect_caution(run(transform(rows[1200:1, ], id = who)), "episodes")
  expect_caution(strata_ate(timed, rows, at = 4, cluster = who), "episodes")
  expect_silent(run(transform(data, to = from + t), cluster = id))
})
