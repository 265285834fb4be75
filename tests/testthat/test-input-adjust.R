test_that("a dot stands for every column that has no other use", {
  data <- measured()[c("y", "a", "site", "age", "crp", "ward", "w", "id")]
  fit <- strata_ate(y ~ a | site, data, weights = w, adjust = ~ . - id)
  expect_equal(fit$about$adjust, c(measurement = "age", measurement = "crp", category = "ward"))
  expect_same(strata_ate(y ~ a | . - id, data, weights = w, adjust = markers), fit)
  expect_refusal(strata_ate(y ~ a | ., data, adjust = ~.), "holds no column")
})

test_that("every type of column is read by its meaning", {
  skip_if_not_installed("haven")
  skip_if_not_installed("bit64")
  data <- transform(measured(), age = round(age))
  fit <- strata_ate(y ~ a | 1, data, adjust = ~ age + ward)
  ages <- list(
    as.integer(data$age),
    bit64::as.integer64(data$age),
    as.difftime(data$age, units = "days"),
    haven::labelled(data$age, c(Sixty = 60))
  )
  for (age in ages) {
    expect_same(strata_ate(y ~ a | 1, replace(data, "age", list(age)), adjust = ~ age + ward), fit)
  }
  data$ward <- haven::labelled(as.double(factor(data$ward)), c(east = 1, north = 2, west = 3))
  expect_same(strata_ate(y ~ a | 1, data, adjust = ~ age + ward), fit)
})

test_that("its terms are read where its own formula was written", {
  data <- measured()
  terms <- local({
    top <- 70
    ~ pmin(age, top) + site
  })
  expect_same(
    strata_ate(y ~ a | site, data, adjust = terms),
    strata_ate(y ~ a | site, data, adjust = ~ pmin(age, 70) + site)
  )
})

test_that("a missing value drops its row, or gets an indicator", {
  data <- measured()
  data$age[1:30] <- NA
  data$ward[25:40] <- ""
  expect_message(
    fit <- strata_ate(y ~ a | 1, data, adjust = markers),
    "30 in `age` and 16 in `ward`"
  )
  expect_same(fit, strata_ate(y ~ a | 1, data[-(1:40), ], adjust = markers))
  expect_refusal(strata_ate(y ~ a | 1, data, adjust = markers, missing = "error"), "40 rows")
  kept <- strata_ate(y ~ a | 1, data, adjust = markers, missing = "level")
  rows <- subset(tidy(strata_diagnose(kept), what = "balance"), level == "(missing)")
  expect_equal(rows$mean_before, c(mean(data$a[1:30]) * 30, sum(data$a[25:40])) / sum(data$a))
})

test_that("what is no formula of confounders is refused", {
  data <- measured()
  fit <- function(adjust) strata_ate(y ~ a | site, data, adjust = adjust)
  expect_refusal(fit(c("age", "crp")), "reformulate")
  expect_refusal(fit(y ~ age), "one-sided")
  expect_refusal(strata_ate(y ~ a | site, data, adjust = crp), "one-sided")
  expect_refusal(fit(~ age + y), "outcome `y` cannot also be in `adjust`")
  expect_refusal(fit(~ I(a * age)), "treatment `a` cannot")
  expect_refusal(fit(~aeg), "no column `aeg`")
  expect_refusal(fit(~ s(age)), "as it is")
  expect_refusal(strata_ate(cbind(k, site) ~ a | 1, data, adjust = ~k), "outcome `k` cannot")
  wide <- data.frame(y = 0:1, a = 0:1, matrix(0, 2, 10001))
  expect_refusal(
    strata_ate(y ~ a | 1, wide, adjust = ~.),
    "10,001 columns, and the limit is 10,000"
  )
})

test_that("the print says that bands leave confounding, unless the measurement is modelled", {
  data <- transform(measured(), band = cut(age, c(0, 55, 65, 100), c("<55", "55-64", "65+")))
  expect_match(printed(strata_ate(y ~ a | band, data)), "Bands of band leave some confounding")
  expect_match(printed(strata_ate(y ~ a | age %/% 10, data, adjust = ~crp)), "Bands of age")
  expect_no_match(printed(strata_ate(y ~ a | age %/% 10, data, adjust = ~age)), "Bands")
  expect_no_match(printed(strata_ate(y ~ a | ward, data)), "Bands")
})

test_that("a range of numbered columns is not taken for its two ends", {
  data <- cbind(measured(), as_wide(by_person(claims())))
  expect_refusal(strata_ate(y ~ a | 1, data, adjust = ~ age + dx1:dx4), "strata_codes")
})

test_that("a matrix is refused with the way to give its columns", {
  sparse <- methods::setClass("sparse", contains = "matrix", where = new.env())
  flags <- sparse(1 * (outer(1:500, 2:4, `%%`) == 0))
  expect_refusal(read_only(y ~ a | 1, measured(), ~flags), "as.matrix")
  expect_refusal(read_only(y ~ a | flags, measured()), "as.matrix")
  data <- cbind(measured()[c("y", "a")], flags@.Data)
  expect_length(read_only(y ~ a | 1, data, ~.)$adjust, 3L)
})
