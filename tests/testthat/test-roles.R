with_a <- function(values) {
  data <- people()
  data$a <- values[data$a + 1]
  data
}

pairs <- list(
  c("0", "1"),
  c("No", "YES "),
  c("n", "Y"),
  c("False", "true"),
  c(" Control", "treated"),
  c("placebo", "Treated"),
  c("unexposed", "exposed")
)

test_that("known pairs are read by meaning, whatever the order of levels", {
  expect_all_same(y ~ a | x + z, with_a(c(FALSE, TRUE)))
  for (pair in pairs) {
    expect_all_same(y ~ a | x + z, with_a(pair))
    expect_all_same(y ~ a | x + z, with_a(factor(pair, levels = rev(pair))))
    expect_all_same(factor(pair[y + 1], levels = rev(pair)) ~ a | x + z, people())
  }
  expect_all_same(
    y ~ a | x + z,
    transform(people(), a = ifelse(a == 1, c("Yes", "yes ", "YES")[k], "no"))
  )
})

test_that("value labels are read by meaning", {
  skip_if_not_installed("haven")
  data <- with_a(haven::labelled(c(2, 1), c(Yes = 1, No = 2)))
  data$y <- haven::labelled(2 - data$y, c(Yes = 1, No = 2))
  expect_all_same(y ~ a | x + z, data)
  drugs <- with_a(haven::labelled(c(2, 1), c(new = 1, old = 2)))
  expect_all_refuse("reference", y ~ a | x + z, drugs)
  expect_all_same(y ~ a | x + z, drugs, reference = "old")
  expect_all_same(y ~ a | x + z, drugs, reference = 2)
})

test_that("in any other factor the second level in use is treated", {
  data <- with_a(factor(c("old", "new"), levels = c("none", "old", "new")))
  expect_all_same(y ~ a | x + z, data)
  expect_match(
    printed(strata_ate(y ~ a | x, data)),
    "a = new (the factor's second level)",
    fixed = TRUE
  )
})

test_that("any other two values need a reference", {
  expect_all_refuse("1 and 2.*reference", y ~ a | x, with_a(1:2))
  expect_all_refuse("\"[AB]\" and \"[AB]\".*reference", y ~ a | x, with_a(c("A", "B")))
  expect_all_same(y ~ a | x + z, with_a(2:1), reference = 2)
  expect_all_same(y ~ a | x + z, with_a(c("B", "A")), reference = "B")
  expect_all_same(y ~ a | x + z, with_a(c("yes", "no")), reference = "Yes")
  expect_all_same(y ~ a | x + z, with_a(c(TRUE, FALSE)), reference = TRUE)
  expect_all_refuse("`reference` is \"C\"", y ~ a | x, with_a(c("A", "B")), reference = "C")
  expect_all_refuse("one value", y ~ a | x, people(), reference = 0:1)
})

test_that("a treatment needs exactly two values", {
  expect_all_refuse("has 1: 1", y ~ a | x, with_a(c(1, 1)))
  expect_all_refuse("has 3: 1, 2 and 3.*subset", y ~ k | x, people())
  expect_all_refuse("has 3", y ~ k | x, people(), reference = 1)
})

test_that("other text as the outcome is quoted", {
  data <- people()
  expect_all_refuse("\"1,5\".*decimal", y ~ a | x, transform(data, y = replace(y, 9, "1,5")))
  expect_all_refuse(
    "\"n/a\".*na.strings",
    y ~ a | x,
    transform(data, y = factor(replace(v, 9, "n/a")))
  )
  expect_all_refuse(
    "which value is the event",
    y ~ a | x,
    transform(data, y = factor(y, labels = c("alive", "dead")))
  )
  expect_all_refuse("Inf", y ~ a | x, transform(data, y = replace(y, 9, -Inf)))
  expect_all_refuse("Date", y ~ a | x, transform(data, y = as.Date("2020-01-01") + y))
})

test_that("a large offset in the outcome costs no digits", {
  data <- transform(people(), v = round(v * 64) / 64)
  fits <- list(
    function(f) strata_ate(f, data),
    function(f) strata_ate(f, data, "polynomial"),
    function(f) strata_ate(f, data, weights = w, cluster = id),
    function(f) strata_ate(f, data, interval = "bootstrap", replicates = 50),
    function(f) strata_ate(strata_table(f, data)),
    function(f) strata_crossfit(f, data),
    function(f) strata_fused(f, data, "means", replicates = 20),
    function(f) strata_second_order(f, data, 200)
  )
  for (fit in fits) {
    seeded <- function(formula) quietly(withr::with_seed(1, fit(formula)))
    expect_same(seeded(v + 1e9 ~ a | x + z), seeded(v ~ a | x + z), tolerance = 1e-6)
  }
  expect_same(
    strata_bounds(v + 1e9 ~ a | x, data, range = 1e9 + c(0, 3)),
    strata_bounds(v ~ a | x, data, range = c(0, 3))
  )
})

test_that("a ratio or odds that does not exist is explained", {
  data <- people()
  expect_refusal(
    strata_ate(y ~ a | x, transform(data, y = y * a), scale = "ratio"),
    "control arm is 0"
  )
  expect_refusal(strata_ate(v - 9 ~ a | x, data, scale = "ratio"), "arm is -")
  expect_refusal(
    strata_ate(y ~ a | x, transform(data, y = pmax(y, a)), scale = "odds"),
    "treated arm is 1"
  )
  expect_refusal(strata_ate(v ~ a | x, data, scale = "odds"), "between 0 and 1")
})

test_that("counts equal expanded rows, with zeros and past 2^31", {
  data <- transform(people(), k = k - 1L)
  data$z[data$k == 0][1:3] <- c(NA, "P", "new")
  expect_silent(strata_ate(y ~ a | x + z, data, counts = k))
  expect_all_same(
    y ~ a | x + z,
    data,
    counts = k,
    clean = list(y ~ a | x + z, data[rep(1:400, data$k), ])
  )
  cells <- data.frame(y = c(0, 1, 0, 1), a = c(0, 0, 1, 1), n = c(15L, 5L, 10L, 10L) * 100000000L)
  fit <- strata_ate(y ~ a | 1, cells, counts = n)
  expect_equal(
    c(nobs(fit), numbers(fit)[1:2]),
    c(4e9, 0.25, sqrt((0.25 * 0.75 + 0.25) / 2e9)),
    tolerance = 1e-6
  )
  for (reader in readers[c("bootstrap", "table", "crossfit", "fused")]) {
    expect_equal(reader(y ~ a | 1, cells, counts = n)[[1]], 0.25, tolerance = 1e-3)
  }
})

test_that("bad counts and weights are named", {
  data <- people()
  for (bad in c(-1, Inf, 0.5)) {
    expect_all_refuse("counts `k`", y ~ a | x, transform(data, k = replace(k, 2, bad)), counts = k)
  }
  for (bad in list(-1, Inf, "1,5")) {
    expect_refusal(
      strata_ate(y ~ a | x, transform(data, w = replace(w, 2, bad)), weights = w),
      "weights `w`"
    )
  }
})
