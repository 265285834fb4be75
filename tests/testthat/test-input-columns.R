test_that("any container gives the same, and is not modified", {
  skip_if_not_installed("data.table")
  skip_if_not_installed("dplyr")
  data <- people()
  for (container in list(
    tibble::as_tibble(data),
    data.table::as.data.table(data),
    dplyr::group_by(data, g),
    as.list(data),
    list2env(data)
  )) {
    before <- serialize(as.list(container), NULL)
    expect_all_same(y ~ a | x + z, container)
    expect_identical(serialize(as.list(container), NULL), before)
  }
})

test_that("without data, columns come from the formula's environment", {
  for (reader in readers) {
    expect_equal(
      with(people(), reader(y ~ a | x + z, counts = k)),
      reader(y ~ a | x + z, people(), counts = k)
    )
  }
})

test_that("a column that cannot be used is named", {
  skip_if_not_installed("survival")
  data <- transform(people(), region = z)
  data$nested <- as.list(data$x)
  short <- 1:3
  expect_all_refuse("no column `regoin`", y ~ a | regoin, data)
  expect_all_refuse("Did you mean `region`", y ~ a | factor(Region), data)
  expect_all_refuse("no column `time`", y ~ a | time, data)
  expect_all_refuse("`nested` is a list column", y ~ a | nested, data)
  expect_all_refuse("`short` has 3 values", y ~ a | short, data)
  expect_all_refuse("matrix", cbind(y, v, k) ~ a | x, data)
  expect_all_refuse("Surv", y ~ a | survival::Surv(v, k > 1), data)
  expect_all_refuse("`log\\(z\\)` could not be computed", y ~ a | log(z), data)
  expect_all_refuse("more than one column named `x`", y ~ a | x, cbind(data, x = 1))
  expect_all_refuse("must be a data frame", y ~ a | x, as.matrix(people()))
  expect_all_refuse("no rows", y ~ a | x, data[0, ])
})

test_that("a class that keeps its value elsewhere is refused by name", {
  withr::local_envvar(TZ = "UTC")
  skip_if_not_installed("lubridate")
  data <- people()
  data$stay <- lubridate::days(data$x)
  expect_all_refuse("`stay` is of class \"Period\"", y ~ a | stay, data)
  expect_all_refuse("\"Period\"", stay ~ a | z, data)
  expect_all_same(y ~ a | lubridate::ddays(x) + z, data)
})

test_that("a dtplyr table gives the same", {
  skip_if_not_installed("dtplyr")
  expect_all_same(y ~ a | x + z, dtplyr::lazy_dt(people()))
})

test_that("a term gets the value of a 64-bit integer, and not its bits", {
  skip_if_not_installed("bit64")
  wide <- transform(people(), x = bit64::as.integer64(x), k = bit64::as.integer64(k))
  for (formula in c(
    y ~ a | cut(x, c(-1, 5, 40)),
    y ~ a | k %in% 1:2,
    y ~ a | ifelse(x > 9, 9, x)
  )) {
    expect_all_same(formula, wide, clean = list(formula, people()))
  }
  wide$k <- wide$k * 100000L
  expect_all_same(y ~ a | substr(k, 1, 2), wide, clean = list(y ~ a | k, people()))
  wide$k <- bit64::as.integer64("9007199254740992") + people()$k
  expect_all_same(y ~ a | k %% 4L, wide, clean = list(y ~ a | k, people()))
})
