test_that("a column that could be a population's sizes is named, whatever it is called", {
  run <- function(population) strata_ate(y ~ a | z, people(), population = population)
  table <- expand.grid(z = c("p", "q", "r"), year = 2020:2021)
  expect_caution(run(cbind(table, einwohner = c(5, 9, 4, 6, 8, 3))), "`einwohner`")
  expect_caution(run(cbind(table, residents = paste0(1:6, ",500"))), "`residents`")
  expect_silent(run(people()))
  expect_silent(run(table))
})
