# The same result, warnings and message, or the same error.
expect_followed_alike <- function(cohort, records, lazy, ...) {
  observe <- function(from) {
    found <- tryCatch(followed(follow(cohort, from, ...)), manystrata_error = conditionMessage)
    # Only SQLite has to say how it read its numbers.
    if (is.list(found)) list(found$result, sub(" \\S+ The numbers of.*", "", found$said)) else found
  }
  found <- observe(lazy)
  expect_equal(found, observe(records))
  found
}

test_engines("finds the first events that memory does", function(engine) {
  study <- followup_study()
  records <- transform(study$records, text = format(day, "%F 08:30"), mi = icd %in% c("I21", "I22"))
  records$label <- sprintf(c("%03d", " %d"), records$id)
  lazy <- engine$upload(records)
  alike <- function(...) expect_followed_alike(study$cohort, records, lazy, ...)[[1L]]
  expect_as_walked(alike(), study, 0, Inf)
  found <- alike(by = c(id = "label"), date = text, outcome = mi, lag = 3, washout = 4)
  expect_as_walked(found, study, 3, 4)
  alike(date = as.Date(text), outcome = TRUE, washout = 0)
})

test_engines("refuses and warns as memory does, and keeps text as text", function(engine) {
  cohort <- data.frame(id = c(1, 1, 2), start = 1:3, last = 20, died = c(NA, NA, 9))
  odd <- "'); DROP TABLE x; -- {y} %s"
  records <- data.frame(
    id = c(1, 1, 1, 2, 2, NA),
    day = c(5, NA, 6, 7, 8, 9),
    icd = c(odd, "B", "C", "", "D", "D")
  )
  lazy <- engine$upload(records)
  alike <- function(..., data = cohort) expect_followed_alike(data, records, lazy, ...)
  expect_equal(alike(outcome = (icd == odd) %in% TRUE)[[1L]]$time, c(4, 3, 6))
  expect_match(alike(outcome = icd == odd), "NA in 1 record")
  expect_match(alike(outcome = (icd %in% c("B", "C")) %in% TRUE), "missing in 1 record")
  expect_match(alike(outcome = (icd == "D") %in% TRUE)[[2L]][[1L]], "want of an id: 1 record")
  expect_error(follow(cohort, lazy, outcome = day > 99), "true of no row")
  expect_error(follow(cohort, lazy, outcome = icd), "not TRUE or FALSE")
  expect_error(follow(cohort, lazy, outcome = day), "not TRUE or FALSE")
  expect_error(follow(cohort, lazy, date = 7), "no column of `from`")
  expect_error(follow(transform(cohort, id = 7:9), lazy, outcome = TRUE), "No id of the cohort")
})

test_engines("returns no more for more records, and takes ids in batches", function(engine) {
  study <- followup_study(rows = 20L)
  study$records <- study$records[rep(1:300, 3L), ]
  lazy <- engine$upload(study$records)
  package <- asNamespace("manystrata")
  usual <- package$ids_per_query
  utils::assignInNamespace("ids_per_query", 7L, package)
  withr::defer(utils::assignInNamespace("ids_per_query", usual, package))
  seen <- traffic(found <- suppressMessages(follow(study$cohort, lazy, washout = 0)))
  expect_as_walked(found, study, 0, 0)
  expect_lte(max(seen$rows), 26L)
  expect_equal(sum(startsWith(trimws(seen$sql), "WITH ms_windows")), 3L)
})
