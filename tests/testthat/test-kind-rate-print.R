test_that("a rate prints its events, its person-time and its assumptions", {
  expect_snapshot({
    summary(strata_rate(visits ~ a | x + z, cohort(), as.difftime(t, units = "weeks"), "people"))
    summary(strata_rate(y ~ smoke | age, doctors(), n / 1000, "cells", "ATO"))
    strata_rate(y ~ smoke | age, doctors()[-1L, ], n / 1000, "cells", scale = "difference")
    strata_rate(y ~ smoke | age, doctors(), n, "cells", by = age %in% c(40, 50))
  })
})
