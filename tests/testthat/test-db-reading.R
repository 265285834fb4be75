test_engines("gives the in-memory result on the diabetes data", function(engine) {
  data <- diabetes()
  lazy <- engine$upload(data)
  for (method in c("homogeneous", "plugin", "polynomial")) {
    expect_as_memory(strata_ate, diabetes_formula, data, lazy, method)
  }
  expect_as_memory(strata_bounds, diabetes_formula, data, lazy)
  expect_as_memory(strata_diagnose, diabetes_formula, data, lazy)
})

test_engines("honours estimands, scales, counts, subgroups and missing values", function(engine) {
  data <- transform(
    people(),
    k = (k - 1L) * 1000000000L,
    flag = a == 1,
    event = y == 1,
    arm = c("No", "yes ")[a + 1]
  )
  data$z[1:30] <- c(NA, "", " \u00a0")
  data$v[31] <- NA
  data$x[32] <- NA
  data$v[33] <- NaN
  lazy <- engine$upload(data)
  check <- function(fun, formula, ...) {
    expect_type(expect_as_memory(fun, formula, data, lazy, ...), "list")
  }
  check(strata_ate, v ~ a | x + z, estimand = "ATT", scale = "ratio")
  check(strata_ate, event ~ (flag == 1) | x + z, scale = "odds", missing = "level")
  check(strata_ate, y ~ arm | x, counts = k, by = g)
  check(strata_ate, arm ~ g | 1, reference = "m", interval = "influence")
  check(strata_ate, I(y / x) ~ factor(g) | factor(z), by = k)
  check(strata_bounds, v ~ a | x + z, range = c(0, 3), by = k)
  expect_same(quietly(strata_ate(y ~ flag | x, lazy)), quietly(strata_ate(y ~ a | x, data)))
  expect_message(strata_ate(v ~ a | x + z, lazy), "33 rows.*30 in `z`")
  expect_refusal(strata_ate(v ~ a | x + z, lazy, missing = "error"), "30 in `z`")
})

test_engines("reads subset, crossed subgroups and cbind()", function(engine) {
  data <- transform(people(), e = id %% 3L, total = 2L + k, flag = x > 2L)
  data$z[1:9] <- c(NA, "", "P")
  data$e[10:12] <- NA
  data$k[13:20] <- 0L
  lazy <- engine$upload(data)
  check <- function(formula, ...) {
    expect_type(expect_as_memory(strata_ate, formula, data, lazy, ...), "list")
  }
  check(v ~ a | x + z, subset = flag)
  check(v ~ a | x, subset = z != "p" & e < 2)
  check(y ~ a | z, by = g + (x > 3), subset = x < 30)
  check(cbind(e, k) ~ a | x + z)
  check(cbind(e, total) ~ a | x, counts = k, by = g)
  check(I(y + 1) ~ a | x)
  check(I(e / total) ~ a | x, counts = total)
  expect_refusal(strata_ate(y ~ a | x, lazy, subset = x > 99), "chooses none")
  expect_refusal(strata_ate(y ~ a | x, lazy, subset = x + 1), "TRUE or FALSE")
  expect_refusal(strata_ate(y ~ a | x, lazy, subset = 1:10), "no order")
  expect_refusal(strata_ate(cbind(e, k - 1) ~ a | x, lazy), "negative value -1")
})

test_engines("warns of stacked imputations", function(engine) {
  # SPSS's name for the column, since sparklyr rewrites one that has a dot.
  data <- rbind(cbind(people(), Imputation_ = 1L), cbind(people(), Imputation_ = 2L))
  lazy <- engine$upload(data)
  expect_caution(strata_ate(y ~ a | x, lazy), "stacks 2 imputations")
  expect_as_memory(strata_ate, y ~ a | x, data, lazy, subset = Imputation_ == 1)
})

test_engines("refuses what needs rows, and bad input", function(engine) {
  lazy <- engine$upload(transform(people(), row = 1:400, big = replace(v, 1L, Inf)))
  expect_refusal(strata_ate(y ~ a | x, lazy, interval = "bootstrap"), "bootstrap needs the rows")
  expect_refusal(strata_ate(y ~ a | x, lazy, cluster = id), "`cluster` needs the rows")
  expect_refusal(strata_fused(y ~ a | x, lazy), "cannot run in a database")
  expect_refusal(strata_table(y ~ a | x, lazy), "cannot run in a database")
  expect_refusal(strata_ate(y ~ a | typo, lazy), "no column `typo`")
  expect_refusal(strata_ate(y ~ k | x, lazy), "has 3")
  expect_refusal(strata_ate(y ~ row | x, lazy), "or more")
  expect_refusal(strata_ate(z ~ a | x, lazy), "holds the text")
  expect_refusal(strata_ate(big ~ a | x, lazy), "holds Inf")
  expect_refusal(strata_ate(y ~ a | x, lazy, counts = w), "fractions")
  expect_refusal(strata_ate(y ~ a | x, lazy, counts = z), "must be numbers")
  expect_refusal(strata_ate(y ~ a | x + row, lazy), "`row`.*blame")
  expect_refusal(strata_ate(y ~ a | x, dplyr::filter(lazy, x < 0)), "no rows")
})
