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
