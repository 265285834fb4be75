with_arms <- function(values) transform(people(), a = values[k])

test_that("a stray code is an error and never an arm, whatever the column's class", {
  strays <- list(
    c(0, 1, 9),
    c(1, 2, 99),
    c(0, 1, -99),
    c(0, 1, -1),
    c(0, 1, 11),
    c(0, 10, 999),
    c(0, 1, Inf),
    c("0", "1", "x"),
    c("no", "yes", "unknown"),
    c("No", "Yes", "yse"),
    c("placebo", "drug", "?"),
    c("placebo", "drug", "N/A"),
    c("placebo", "drug", "9. Don't know"),
    c("placebo", "drug", "-99")
  )
  for (values in strays) {
    for (data in list(with_arms(values), with_arms(factor(values)))) {
      for (read in list(strata_ate, strata_bounds, strata_diagnose, strata_table)) {
        error <- expect_refusal(read(y ~ a | z, data, reference = values[[1]]), "stray code")
        text <- gsub("\"", "", gsub("\\s+", " ", conditionMessage(error)))
        expect_match(text, paste("stray code", values[[3]], "beside"), fixed = TRUE)
        expect_match(text, "real arm.*factor\\(a, labels")
      }
    }
  }
  twice <- with_arms(c("placebo", "Drug", "drug "))
  expect_refusal(strata_ate(y ~ a | z, twice, reference = "placebo"), "If they are one arm")
})

test_that("real arms work, as numbers or as words", {
  clean <- strata_ate(y ~ a | z, with_arms(c("a", "b", "c")), reference = "a")
  real <- list(0:2, 1:3, 7:9, c(0, 10, 50), c(0, 0.5, 1), c(3, 6, 9), c("none", "one", "other"))
  for (values in real) {
    expect_same(strata_ate(y ~ a | z, with_arms(values), reference = values[[1]]), clean)
  }
  named <- y ~ factor(a, labels = c("none", "1 mg", "9 mg")) | z
  expect_same(strata_ate(named, with_arms(c(0, 1, 9)), reference = "none"), clean)
})

test_that("a code's label decides", {
  skip_if_not_installed("haven")
  labelled <- function(...) with_arms(haven::labelled(c(0, 1, 9), c(none = 0, low = 1, ...)))
  expect_equal(nrow(tidy(strata_ate(y ~ a | z, labelled(high = 9), reference = "none"))), 2)
  expect_refusal(strata_ate(y ~ a | z, labelled(Refused = 9), reference = "none"), "Refused")
  expect_refusal(strata_ate(y ~ a | z, labelled(), reference = "none"), "stray code 9")
})

test_that("ranges, known answers and arms left by a subset are arms, and a guess warns", {
  right <- unname(coef(lm(y ~ factor(k), people()))[-1])
  run <- function(values) {
    strata_ate(y ~ a | 1, with_arms(factor(values, values)), reference = values[[1]])
  }
  expect_estimate(run(c("1", "2", ">=3")), right)
  expect_estimate(run(c("No", "Former", "Yes")), right)
  expect_caution(run(c("No", "Perhaps", "Yes")), "Perhaps")
  expect_silent(strata_ate(
    v ~ x %% 5 | 1,
    people(),
    reference = 0,
    subset = x %% 5 %in% c(0, 1, 4)
  ))
})

test_that("a number within a long run is no stray code", {
  arms <- function(values) check_no_stray_arm(code_whole(values), "dose")
  for (values in list(-30:30, -9:30, c(0:20, 22:60), -2:2)) {
    expect_silent(arms(values))
  }
  expect_refusal(arms(c(-30:30, 99)), "stray code 99")
  expect_refusal(arms(-1:30), "stray code -1")
})
