test_that("events and person-time may come in any usual form", {
  data <- transform(
    cohort(),
    days = as.difftime(t, units = "days"),
    word = ifelse(status, "yes", "no")
  )
  clean <- strata_rate(status ~ a | x, data, t, "people")
  expect_same(strata_rate(status == 1 ~ a | x, data, days, "people"), clean)
  expect_same(strata_rate(word ~ a | x, data, "t", "people"), clean)
  expect_same(
    strata_rate(status ~ a | ., data[c("status", "a", "x", "t")], t / 1000, "people"),
    clean
  )
})

test_that("rows with no person-time, or a missing one, are left out and counted", {
  data <- cohort()
  holed <- transform(data, t = replace(t, 1:3, c(0, 0, NA)), visits = replace(visits, 1:2, 0))
  run <- function(data) strata_rate(visits ~ a | x, data, t, "people")
  expect_snapshot(fit <- run(holed))
  expect_same(fit, run(data[-(1:3), ]))
  expect_match(printed(fit), "No person-time: 2 rows")
})

test_that("what gives no rate is refused with its cause", {
  data <- data.frame(y = c(3, 0, 5, 2), a = c(0, 1, 0, 1), t = c(10, 20, 0, 30), u = 1:4)
  expect_snapshot(error = TRUE, {
    strata_rate(y ~ a | 1, data, u)
    strata_rate(y ~ a | 1, data, u, "both")
    strata_rate(y ~ a | 1, data, rows = "cells")
    strata_rate(y ~ a | 1, data, t, "cells")
    strata_rate(y ~ a | 1, data, u - 3, "cells")
    strata_rate(0 * y ~ a | 1, data, 0 * u, "cells")
    strata_rate(y / u ~ a | 1, data, u, "cells")
    strata_rate(-y ~ a | 1, data, u, "cells")
    strata_rate(cbind(y, u) ~ a | 1, data, u, "cells")
    strata_rate(y ~ a | 1, data, u, "cells", weights = u)
    strata_rate(y ~ a | u, data, t + 1, "cells")
  })
})

test_that("the head count of a table of totals, given as counts, gets a warning", {
  table <- aggregate(cbind(visits, t, heads = 1) ~ a + z + k, cohort(), sum)
  expect_caution(strata_rate(visits ~ a | z + k, table, t, "cells", counts = heads), "totals")
  expect_silent(strata_rate(visits ~ a | z, cohort(), t, "people", counts = k))
})

test_that("a status with several codes is not taken for counts in silence", {
  data <- transform(measured(), status = y * (6L + k))
  expect_caution(strata_rate(status ~ a | ward, data, w, "people"), "0, 7, 8 and 9")
  expect_silent(strata_rate(y * k ~ a | ward, data, w, "people"))
})
