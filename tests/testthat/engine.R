# The tests that every database must pass. Whoever sources this file defines its name as
# `engine`, `upload()` to copy in a data frame, and `connect()` to open a spare connection.

expect_as_memory <- function(fun, formula, data, ..., lazy = upload(data)) {
  expect_equal(
    tidy(quietly(fun(formula, lazy, ...))),
    tidy(quietly(fun(formula, data, ...))),
    tolerance = 1e-8
  )
}

test_that(paste(engine, "gives the in-memory result on the diabetes data"), {
  data <- diabetes()
  lazy <- upload(data)
  for (method in c("homogeneous", "plugin", "polynomial")) {
    expect_as_memory(strata_ate, diabetes_formula, data, method, lazy = lazy)
  }
  expect_as_memory(strata_bounds, diabetes_formula, data, lazy = lazy)
  expect_as_memory(strata_diagnose, diabetes_formula, data, lazy = lazy)
})

test_that(paste(engine, "honours estimands, scales, counts, subgroups and missing values"), {
  data <- transform(
    people(),
    k = (k - 1L) * 1000000000L,
    flag = a == 1,
    event = y == 1,
    arm = c("No", "yes ")[a + 1]
  )
  data$z[1:30] <- c(NA, "", " ")
  data$v[31] <- NA
  data$x[32] <- NA
  lazy <- upload(data)
  check <- function(fun, formula, ...) expect_as_memory(fun, formula, data, ..., lazy = lazy)
  check(strata_ate, v ~ a | x + z, estimand = "ATT", scale = "ratio")
  check(strata_ate, event ~ flag | x + z, scale = "odds", missing = "level")
  check(strata_ate, y ~ arm | x, counts = k, by = g)
  check(strata_ate, arm ~ g | 1, reference = "m", interval = "influence")
  check(strata_ate, I(y / x) ~ a | factor(z), by = k)
  check(strata_bounds, v ~ a | x + z, range = c(0, 3), by = k)
  expect_message(strata_ate(v ~ a | x + z, lazy), "32 rows.*30 in `z`")
  expect_refusal(strata_ate(v ~ a | x + z, lazy, missing = "error"), "30 in `z`")
})

test_that(paste(engine, "keeps the variance of a large outcome, and reads levels as R does"), {
  data <- transform(
    people(),
    v = v + 1e8,
    tenth = c(0.3, 0.1 + 0.2, 1 - 0.7)[k],
    zero = c(0, -0, 0)[k],
    long = 1e15 + x
  )
  lazy <- upload(data)
  expect_as_memory(strata_ate, v ~ a | long + tenth + zero, data, lazy = lazy)
  # Subgroups 1e8 apart. Doubles that large are themselves exact to 1e-8 only.
  expect_same(
    strata_ate(v - 1e8 * k ~ a | x, lazy, by = k),
    strata_ate(v ~ a | x, data, by = k),
    tolerance = 1e-6
  )
  expect_caution(strata_ate(k / 10 + 0 * y ~ a | x, lazy, by = k), "standard error is 0")
  expect_caution(strata_ate(y ~ a | w_band, dplyr::mutate(lazy, w_band = x + 0.5)), "cut")
  expect_caution(
    strata_ate(y ~ a | z, upload(transform(data, z = ifelse(z == "q", "P ", z)))),
    "\"P \""
  )
})

test_that(paste(engine, "takes names and labels as text"), {
  odd <- "x'); DROP TABLE t; -- \\ %s {y} \u00e9"
  data <- transform(
    people()[c("y", "a", "x", "g")],
    a = c("it's", odd)[a + 1],
    g = c(f = odd, m = "\"")[g]
  )
  names(data)[3] <- "select ' %s; ms_y"
  expect_as_memory(strata_ate, y ~ a | ., data, reference = "it's", by = g)
})

test_that(paste(engine, "refuses what needs rows, and bad input"), {
  lazy <- upload(transform(people(), row = 1:400))
  expect_refusal(strata_ate(y ~ a | x, lazy, interval = "bootstrap"), "bootstrap needs the rows")
  expect_refusal(strata_ate(y ~ a | x, lazy, weights = w), "`weights` needs the rows")
  expect_refusal(strata_ate(y ~ a | x, lazy, cluster = id), "`cluster` needs the rows")
  expect_refusal(strata_fused(y ~ a | x, lazy), "cannot run in a database")
  expect_refusal(strata_table(y ~ a | x, lazy), "cannot run in a database")
  expect_refusal(strata_ate(y ~ a | typo, lazy), "no column `typo`")
  expect_refusal(strata_ate(y ~ k | x, lazy), "has 3")
  expect_refusal(strata_ate(y ~ row | x, lazy), "50 or more")
  expect_refusal(strata_ate(z ~ a | x, lazy), "holds the text")
  expect_refusal(strata_ate(y ~ a | x, lazy, counts = w), "fractions")
  expect_refusal(strata_ate(y ~ a | x + row, lazy), "`row`.*blame")
  expect_refusal(strata_ate(y ~ a | x, dplyr::filter(lazy, x < 0)), "no rows")
})

test_that(paste(engine, "explains a lost connection"), {
  connection <- connect()
  lazy <- dplyr::tbl(connection, dbplyr::sql("SELECT 1 AS y, 1 AS a"))
  DBI::dbDisconnect(connection)
  expect_refusal(strata_ate(y ~ a | 1, lazy), "connection is lost")
})
