# People with several index days, on so few days that every boundary is met.
followup_study <- function(seed = 1, rows = 150L) {
  withr::local_seed(seed)
  day <- function(n) as.Date("2020-02-20") + sample(0:25, n, TRUE)
  cohort <- data.frame(id = sample(80L, rows, TRUE), start = day(rows))
  cohort$last <- cohort$start + sample(0:15, rows, TRUE)
  cohort$died <- cohort$start + sample(c(0:15, rep(NA, 16L)), rows, TRUE)
  records <- data.frame(id = sample(5:90, 300L, TRUE), day = day(300L))
  records$icd <- sample(c("I21", "I22", "E11", "J45", "I10"), 300L, TRUE)
  list(cohort = cohort, records = records)
}

followup_arguments <- alist(
  by = id,
  date = day,
  outcome = icd %in% c("I21", "I22"),
  index = start,
  end = last,
  death = died
)

# The study's follow-up, with any of its arguments replaced.
follow <- function(data, from, ..., lag = 0, washout = Inf) {
  given <- c(as.list(rlang::enquos(...)), list(lag = lag, washout = washout))
  given <- c(followup_arguments[!names(followup_arguments) %in% names(given)], given)
  rlang::inject(strata_followup(data, from, !!!given))
}

# The `result` of `code`, and all that it `said` on the way.
followed <- function(code) {
  said <- character()
  hear <- function(condition) {
    said <<- c(said, gsub("\\s+", " ", conditionMessage(condition)))
    rlang::cnd_muffle(condition)
  }
  result <- withCallingHandlers(code, manystrata_warning = hear, manystrata_message = hear)
  list(result = result, said = said)
}

# Walks through each row's days, one at a time, to the first on which anything happens.
expect_as_walked <- function(result, study, lag, washout) {
  cohort <- study$cohort
  records <- study$records[study$records$icd %in% c("I21", "I22"), ]
  walk <- function(id, start, last, died) {
    own <- as.double(records$day)[records$id == id] - start
    for (day in seq(-min(washout, 30), 30)) {
      what <- which(c(day %in% own, day %in% (died - start), day == last - start))
      if (length(what) > 0L) {
        return(c(day, what[[1L]]))
      }
    }
  }
  ends <- do.call(mapply, c(walk, lapply(cohort, as.double)))
  kept <- ends[1L, ] > lag
  expect_equal(result[names(cohort)], cohort[kept, ])
  expect_equal(result$time, ends[1L, kept] - lag)
  expect_equal(as.character(result$status), c("event", "death", "censored")[ends[2L, kept]])
  step <- ifelse(kept, 6, ifelse(ends[1L, ] < 0, 2, ends[2L, ] + 2))
  flow <- attr(result, "followup")$flow
  expect_equal(flow$left_out, tabulate(step, 5L))
  expect_equal(flow$rows, vapply(1:5, \(at) sum(step > at), 0))
  expect_equal(flow$people, vapply(1:5, \(at) length(unique(cohort$id[step > at])), 0))
}
