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
    transform(data, y = factor(y, labels = c("home", "hospital")))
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

test_that("numbered labels are read by meaning, and a stray code is quoted", {
  skip_if_not_installed("haven")
  data <- people()
  for (labels in list(c("1. Yes", "2. No"), c("(1) yes", "(2) no"), c("Yes (1)", "No (2)"))) {
    codes <- function(values) haven::labelled(2L - values, setNames(1:2, labels))
    for (as in c(identity, haven::as_factor)) {
      expect_all_same(y ~ a | x + z, transform(data, y = as(codes(y)), a = as(codes(a))))
    }
    expect_all_refuse("stray code 9", y ~ a | x, transform(data, y = codes(replace(y, 5, -7L))))
  }
})

test_that("an outcome of 1 and 2, and a share of the counts, get a warning", {
  data <- people()
  expect_all_warn("only 1 and 2", y + 1 ~ a | x, data)
  expect_all_warn("cbind\\(events, non_events\\)", y / k ~ a | x, data, counts = k)
  expect_caution(strata_ate(100 * y / k ~ a | x, data, counts = k), "cbind")
  expect_caution(strata_ate(y / k ~ a | x, data, weights = k), "cbind")
  expect_no_warning(strata_ate(v ~ a | x, data, counts = k))
})

test_that("two codes and a stray one get a warning, and a count does not", {
  data <- people(2000)
  for (code in c(9, 99, -99)) {
    stray <- transform(data, y = replace(y, 1500, code))
    expect_caution(strata_ate(y ~ a | x, stray), paste("If", code, "marks a missing"))
    expect_no_warning(strata_ate(y ~ a | x, stray, subset = -1500))
  }
  expect_caution(strata_table(pmin(y + 1 + 9 * (x > 38), 9) ~ a | x, data), "only 1, 2 and 9")
  expect_no_warning(strata_ate(x %% 10 ~ a | z, data))
  expect_no_warning(strata_ate(k - 2 ~ a | z, data))
  skip_if_not_installed("haven")
  data$v <- haven::labelled(replace(data$v, 1:3, 9999), c("Don't know" = 9999))
  expect_caution(strata_table(v ~ a | x, data), "9999, labelled \"Don't know\"")
})

test_that("a labelled second cause is not twice the first", {
  skip_if_not_installed("haven")
  data <- transform(cohort(), s = haven::labelled(k - 1, c(Alive = 0, Stroke = 1, Bleed = 2)))
  expect_refusal(strata_rate(s ~ a | z, data, t, "people"), "Bleed")
  expect_all_warn("Bleed", s ~ a | z, data)
  data$s <- haven::labelled(data$k - 1, c(None = 0, Once = 1, Twice = 2))
  expect_silent(strata_rate(s ~ a | z, data, t, "people"))
})
