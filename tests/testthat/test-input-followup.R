study <- followup_study()
cohort <- study$cohort
records <- study$records
ends <- function(...) as.list(suppressMessages(follow(...))[c("time", "status")])
usual <- ends(cohort, records)

test_that("columns may be named in any of the usual ways", {
  column <- "start"
  expect_equal(ends(cohort, records, by = "id", date = "day", index = column, end = "last"), usual)
  expect_equal(ends(cohort, records, by = cohort$id, index = .data[[column]]), usual)
  renamed <- stats::setNames(records, c("{who}", "%s day", "icd"))
  expect_equal(ends(cohort, renamed, by = c(id = "{who}"), date = `%s day`), usual)
  wrapper <- function(code, stop) {
    ends(cohort, records, outcome = {{ code }} %in% wanted, end = {{ stop }})
  }
  wanted <- c("I21", "I22")
  expect_equal(wrapper(icd, last), usual)
  expect_equal(ends(cohort, transform(records, mi = +(icd %in% wanted)), outcome = mi), usual)
  expect_equal(ends(cohort, transform(records, icd = factor(icd))), usual)
  expect_equal(ends(cohort, transform(records[records$icd %in% wanted, ], icd = "I21")), usual)
  expect_equal(
    ends(cohort, records, lag = as.difftime(1, units = "weeks")),
    ends(cohort, records, lag = 7)
  )
  expect_equal(
    ends(cohort, records, end = "2020-04-01"),
    ends(transform(cohort, last = 20200401), records)
  )
})

test_that("ids are matched by value, whatever their types", {
  padded <- transform(records, id = sprintf(c(" %03d", "%d"), id))
  expect_equal(ends(cohort, padded), usual)
  expect_equal(ends(transform(cohort, id = factor(id)), records), usual)
  text <- transform(cohort, id = as.character(id))
  expect_equal(ends(text, transform(records, id = paste(id, ""))), usual)
  expect_warning(ends(text, transform(records, id = sprintf("%02d", id))), "is not matched with")
  expect_error(ends(cohort, transform(records, id = id + 1000)), "No id of the cohort")
  skip_if_not_installed("bit64")
  long <- function(table) transform(table, id = bit64::as.integer64("9007199254740993") + id)
  expect_equal(ends(long(cohort), long(records)), usual)
})

test_that("times are the days that they print, in the zone of the index", {
  at <- function(day, clock, zone) as.POSIXct(format(day), tz = zone) + 3600 * clock
  zone <- "Asia/Tokyo"
  timed <- transform(cohort, start = at(start, 12, zone), last = at(last, 1, zone))
  early <- transform(records, day = at(day, 2, zone))
  expect_equal(ends(timed, early), usual)
  expect_equal(ends(cohort, early, death = format(died)), usual)
  attr(early$day, "tzone") <- "UTC"
  expect_warning(expect_equal(ends(timed, early), usual), "Days are taken in the second")
})

test_that("a cohort that cannot be followed is refused, with the cause", {
  refused <- function(data, pattern, ...) {
    expect_error(follow(data, records, ...), pattern, class = "manystrata_error")
  }
  with_row <- function(column, value) replace(cohort, column, replace(cohort[[column]], 7L, value))
  refused(with_row("last", "2019-01-01"), "end `last` is before the index `start` in 1 row.*: 7")
  refused(with_row("died", "2019-01-01"), "death `died` is before the index")
  refused(with_row("start", NA), "index `start` is missing in 1 row")
  refused(with_row("last", NA), "end `last` is missing")
  refused(with_row("id", NA), "id is missing")
  refused(cohort, "year-month-day", end = format(last, "%d/%m/%Y"))
  refused(cohort, "origin is not known", end = as.double(last))
  refused(cohort, "is a flag", death = 1 - is.na(died))
  refused(cohort, "Did you mean `last`", end = lastt)
  refused(cohort, "has 2 values", end = last[1:2])
  refused(cohort, "has 2 values", by = cohort[1:2, ]$id)
  refused(cohort, "has 1 value", end = max(died, last, na.rm = TRUE))
  refused(cohort, "of type NULL", death = cohort$dead)
  refused(cohort, "One column", end = c("last", "died"))
  refused(cohort, "`lag` must be a whole number", lag = -1)
  refused(cohort, "`washout` must be a whole number", washout = NA)
  refused(transform(cohort, status = 1), "`status`, which would be overwritten")
  refused(cohort[0L, ], "no rows")
  refused(as.matrix(cohort), "must be a data frame")
  expect_error(strata_followup(cohort, records, id, day), "needs `outcome`, `index` and `end`")
  expect_warning(ends(transform(cohort, died = NA), records), "nobody is taken to have died")
  expect_warning(ends(with_row("last", "9999-12-31"), records), "read as a true date")
})

test_that("records that cannot be read are refused, unless they cannot matter", {
  refused <- function(from, pattern, ...) {
    expect_error(follow(cohort, from, ...), pattern, class = "manystrata_error")
  }
  plus <- function(id, day, icd) rbind(records, data.frame(id, day = as.Date(day), icd))
  own <- cohort$id[[1L]]
  refused(records, "true of no row", outcome = startsWith(icd, "{x}"))
  refused(records[0L, ], "true of no row")
  refused(records, "not TRUE or FALSE", outcome = "I21")
  refused(records, "not TRUE or FALSE", outcome = id)
  refused(records, "has 1 value", outcome = any(icd == "I21"))
  refused(records, "no column `start`", outcome = day > start + .data$start)
  refused(records, "year-month-day", date = format(day, "%m/%d/%Y"))
  refused(plus(own, NA, "I21"), "`day` is missing in 1 record")
  blank <- plus(own, "2020-03-01", " ")
  refused(blank, "is NA in 1 record")
  expect_equal(ends(cohort, blank, outcome = (icd %in% c("I21", "I22")) %in% TRUE), usual)
  expect_equal(ends(cohort, plus(c(own, 999, 999), NA, c("J45", "I21", ""))), usual)
  expect_warning(ends(cohort, plus(NA, "2020-03-01", "I21")), "want of an id: 1 record")
})
