test_that("totals are found by their sums, in any kind of table", {
  data <- transform(cohort(), no = 1 - y, n = 1)
  both <- rbind(data, transform(data, z = "insgesamt"))
  table <- aggregate(cbind(y, no, visits, v) ~ a + z + g, both, sum)
  expect_all_warn("insgesamt", cbind(y, no) ~ a | z, table)
  expect_caution(strata_odds(cbind(y, no) ~ a | g, table), "insgesamt")
  expect_caution(strata_rate(visits ~ a | z + g, table, round(v, 1), "cells"), "insgesamt")
  counted <- aggregate(n ~ y + a + z, both, sum)
  expect_caution(strata_ate(y ~ a | z, counted, counts = n), "insgesamt")
  expect_silent(strata_ate(y ~ a | z, counted, counts = n, subset = z != "insgesamt"))
})

test_that("half of a population is a total only if the data lacks its level", {
  run <- function(...) strata_ate(y ~ a | k, people(), population = data.frame(...))
  expect_caution(run(k = c(1:3, 99), .weight = c(33.3, 33.3, 33.3, 100)), "add up")
  expect_silent(run(k = 1:3, .weight = c(1, 1, 2)))
})
