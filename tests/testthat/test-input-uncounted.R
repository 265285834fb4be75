test_that("a dot that takes in a table's counts gets a warning, whatever their name", {
  cells <- as.data.frame(table(people(2000)[c("y", "a", "z", "g")]))
  expect_caution(read_only(y ~ a | 1, cells, ~.), "counts = Freq")
  expect_caution(read_only(y ~ a | ., cells), "counts = Freq")
  names(cells)[[5L]] <- "Anzahl"
  expect_caution(read_only(y ~ a | 1, cells, ~.), "counts = Anzahl")
  expect_silent(read_only(y ~ a | 1, cells, ~., counts = Anzahl))
})

test_that("a person's own count is a confounder", {
  data <- people()
  expect_silent(read_only(y ~ a | 1, with(data, data.frame(y, a, z, count = k)), ~.))
  expect_silent(read_only(v ~ a | 1, with(data, data.frame(v, a, z, count = k)), ~.))
})

test_that("a column that could be a population's sizes is named, whatever it is called", {
  run <- function(population) strata_ate(y ~ a | z, people(), population = population)
  table <- expand.grid(z = c("p", "q", "r"), year = 2020:2021)
  expect_caution(run(cbind(table, einwohner = c(5, 9, 4, 6, 8, 3))), "`einwohner`")
  expect_caution(run(cbind(table, residents = paste0(1:6, ",500"))), "`residents`")
  expect_silent(run(people()))
  expect_silent(run(table))
})
