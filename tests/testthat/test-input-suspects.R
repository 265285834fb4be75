with_extra <- function(extra, formula = y ~ a | 1, ...) {
  data <- measured()
  data$extra <- eval(substitute(extra), data)
  strata_ate(formula, data, adjust = ~ age + extra, ...)
}

test_that("a copy of the treatment or the outcome is refused, in any coding", {
  expect_refusal(with_extra(5 - 2 * a), "copy of the treatment")
  expect_refusal(with_extra(ifelse(a == 1, "drug", "none")), "copy of the treatment")
  expect_refusal(with_extra(y == 0), "copy of the outcome")
  expect_refusal(with_extra(exp(-v), v ~ a | 1), "copy of the outcome")
  expect_refusal(with_extra(crp * 365, Surv(crp, y) ~ a | 1, at = 1), "copy of the outcome's time")
  expect_silent(with_extra(crp, v ~ a | 1))
})

test_that("a column that all but gives the treatment away is named", {
  expect_match(capture_warnings(with_extra(a * w)), "`extra` all but gave", all = FALSE)
  expect_match(capture_warnings(with_extra(a == 1 & k > 1)), "`extra` all but gave", all = FALSE)
})

test_that("numbers as text, codes for unknown, and identifiers warn", {
  expect_caution(with_extra(format(round(crp, 1))), "`extra` holds numbers as text")
  expect_caution(with_extra(replace(crp, 1:3, -99)), "`extra` holds -99")
  expect_caution(with_extra(replace(round(20 * w), 1:3, 999)), "`extra` holds 999")
  expect_caution(with_extra(id + 1000), "as an identifier does")
  expect_caution(with_extra(paste0("p", id)), "as an identifier does")
  expect_refusal(with_extra(log(k - 1)), "infinite value")
})

test_that("ordinary columns do not", {
  expect_silent(with_extra(id %% 10))
  expect_silent(with_extra(pmin(round(age + 20), 99)))
  expect_silent(with_extra(factor(id %% 15)))
})

test_that("what records the outcome gets a warning, in any form", {
  data <- transform(measured(), t = w, cause = y * (1L + site), died = ifelse(y == 1L, age, NA))
  warned <- function(...) {
    said <- character()
    keep <- function(w) {
      said <<- c(said, class(w)[[1L]])
      invokeRestart("muffleWarning")
    }
    withCallingHandlers(strata_ate(..., data = data), warning = keep)
    said
  }
  recorded <- "manystrata_warning_outcome_recorded"
  expect_true(recorded %in% warned(Surv(t, y) ~ a | 1, at = 1, adjust = ~ age + cause))
  expect_true(recorded %in% warned(y ~ a | 1, missing = "level", adjust = ~ crp + died))
  data$dx <- strata_codes(paste0(data$ward, ifelse(data$y == 1L, ";N17", "")), sep = ";")
  data$later <- data$age + data$v
  expect_true("manystrata_warning_outcome_given" %in% warned(y ~ a | 1, adjust = ~dx))
  expect_true("manystrata_warning_outcome_given" %in% warned(v ~ a | 1, adjust = ~ age + later))
  expect_length(warned(v ~ a | 1, adjust = markers), 0)
})
