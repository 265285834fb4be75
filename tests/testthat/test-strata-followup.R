test_that("each boundary falls as worked by hand", {
  # The index is day 100, the washout begins on day 50, and the lag's last day is 110.
  cases <- utils::read.table(
    header = TRUE,
    text = "
    event last died time status
       49  200   NA   90 censored
       50  200   NA   NA NA
       99  200   NA   NA NA
      100  200   NA   NA NA
      110  200   NA   NA NA
      111  200   NA    1 event
      200  200   NA   90 event
      201  200   NA   90 censored
      150  200  150   40 event
      151  200  150   40 death
       NA  200  200   90 death
       NA  200  201   90 censored
       NA  200  110   NA NA
       NA  200  111    1 death
       NA  110   NA   NA NA
       NA  111   NA    1 censored
      108  105   NA   NA NA
      110  110  110   NA NA
    "
  )
  cohort <- data.frame(id = seq_len(nrow(cases)), cases[c("last", "died")])
  records <- data.frame(id = c(cohort$id, 6, 99), day = c(cases$event, 120, 120))
  records <- records[!is.na(records$day), ]
  found <- followed(follow(cohort, records, outcome = TRUE, index = 100, lag = 10, washout = 50))
  kept <- !is.na(cases$time)
  expect_equal(found$result$id, which(kept))
  expect_equal(found$result$time, cases$time[kept])
  expect_equal(found$result$status, factor(cases$status[kept], c("censored", "event", "death")))
  about <- attr(found$result, "followup")
  expect_equal(about[1:4], list(outcome = "TRUE", lag = 10, washout = 50, competing = TRUE))
  expect_equal(about$flow$left_out, c(0, 2, 3, 1, 2))
  expect_equal(about$flow$rows, c(18, 16, 13, 12, 10))
  expect_equal(about$flow$people, about$flow$rows)
  sentences <- c(
    "Followed 10 of 18 people, and left out 8.",
    "Had the outcome in the 50 days before the index day: 2 people.",
    "Had the outcome on the index day or in the 10 days after it: 3 people.",
    "Died on the index day or in the 10 days after it: 1 person.",
    "Follow-up ended on the index day or in the 10 days after it: 2 people.",
    "3 events, 3 deaths and 4 censored.",
    "1 person with the outcome after death, 1 person with the outcome after the end and 1 person",
    "free of the outcome: 6 ids.",
    "Not in the cohort, and not used: 1 id."
  )
  for (sentence in sentences) {
    expect_match(found$said, sentence, fixed = TRUE)
  }
})

test_that("several rows a person agree with a walk through the days", {
  for (case in list(c(0, Inf), c(3, 4), c(0, 0))) {
    study <- followup_study(sum(case == 0))
    found <- followed(follow(study$cohort, study$records, lag = case[[1L]], washout = case[[2L]]))
    expect_as_walked(found$result, study, case[[1L]], case[[2L]])
    expect_match(found$said, "of 150 rows.*name the id in `cluster`")
  }
})

test_that("the result goes into a fit, with or without deaths", {
  skip_if_not_installed("survival")
  study <- followup_study(rows = 400L)
  cohort <- transform(study$cohort, a = id %% 2, last = last + 9)
  for (death in list("died", NULL)) {
    result <- suppressMessages(follow(cohort, study$records, death = death, washout = 0))
    fit <- expect_no_warning(strata_ate(Surv(time, status) ~ a | 1, result, at = 6))
    curves <- summary(survival::survfit(survival::Surv(time, status) ~ a, result), times = 6)
    expect_equal(unname(coef(fit)), diff(curves$pstate[, 2L]))
  }
})

test_that("the cohort keeps its class and labels, and is not changed", {
  skip_if_not_installed("data.table")
  skip_if_not_installed("dplyr")
  study <- followup_study()
  attr(study$cohort$id, "label") <- "Patient"
  plain <- suppressMessages(follow(study$cohort, study$records))
  expect_equal(attr(plain$id, "label"), "Patient")
  for (convert in list(data.table::as.data.table, \(x) dplyr::group_by(x, id))) {
    cohort <- convert(study$cohort)
    result <- suppressMessages(follow(cohort, convert(study$records)))
    expect_equal(class(result), class(cohort))
    expect_equal(result$time, plain$time)
    expect_equal(attr(result, "followup"), attr(plain, "followup"))
    expect_equal(cohort, convert(study$cohort))
  }
})

test_that("says so if nobody is left, or nobody has the outcome", {
  study <- followup_study()
  expect_error(follow(study$cohort, study$records, lag = 99), "Nobody is left.*Died on")
  found <- followed(follow(study$cohort, study$records, date = day + 3653))
  expect_match(found$said[[2L]], "Nobody has the outcome.*from 2030-02-20.*one origin")
})

test_that("a dot leaves out the dates that the follow-up was made from", {
  study <- followup_study(rows = 600L)
  data <- followed(follow(study$cohort, study$records, washout = 0))$result
  expect_equal(attr(data, "followup")$made_from, c("last", "died"))
  data$a <- seq_len(nrow(data)) %% 2L
  fit <- quietly(strata_ate(Surv(time, status) ~ a | 1, data, at = 2, adjust = ~ . - id))
  expect_equal(unname(fit$about$adjust), "start")
  expect_equal(nobs(fit), nrow(data))
})

test_that("with no deaths nothing competes, and the outcome cannot use the cohort's columns", {
  study <- followup_study()
  result <- followed(follow(study$cohort, study$records, death = NULL))$result
  expect_equal(levels(result$status), c("censored", "event"))
  expect_refusal(follow(study$cohort, study$records, outcome = day > start), "not of `from`")
})
