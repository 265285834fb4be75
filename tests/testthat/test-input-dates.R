around <- as.Date("2020-03-01") + c(-3, -2, -1, 0, 1)

test_that("every form of the same days gives the same sets", {
  withr::local_timezone("America/Los_Angeles")
  at <- function(clock, zone) function(day) as.POSIXct(paste(day, clock), tz = zone)
  forms <- list(
    identity,
    function(day) day + 0.75,
    format,
    function(day) factor(format(day, " %Y/%m/%d")),
    function(day) format(day, "%Y-%m-%dT23:59:59Z"),
    function(day) format(day, "%Y%m%d"),
    function(day) as.integer(format(day, "%Y%m%d")),
    function(day) as.double(day) + 2440587.5,
    function(day) .POSIXct(as.double(day) * 86400),
    at("00:00", "Pacific/Auckland"),
    at("23:59", "America/New_York")
  )
  for (form in forms) {
    for (pair in list(c(form, identity), c(identity, form), c(form, form))) {
      claims <- lettered(pair[[1L]](around))
      found <- heard(read_dated(claims, 1, pair[[2L]](around[[4L]]), lookback = 2))
      expect_equal(found$sets, "B C")
      expect_length(found$said, 1L)
    }
  }
  claims <- lettered(as.difftime(-3:1 * 24, units = "hours"))
  expect_equal(heard(read_dated(claims, 1, 0L, lookback = 2))$sets, "B C")
})

test_that("times are compared by their days, in the zone of the index", {
  index <- as.POSIXct("2020-03-01 15:00", tz = "Europe/Berlin")
  claims <- lettered(index - 3600 * c(15.5, 14.5, 1))
  expect_equal(heard(read_dated(claims, 1, index))$sets, "A")
  attr(claims$day, "tzone") <- "UTC"
  found <- heard(read_dated(claims, 1, index))
  expect_equal(found$sets, "A")
  expect_match(found$said[[1L]], "\"UTC\", and `index` in \"Europe/Berlin\"")
  expect_equal(heard(read_dated(claims, 1, as.Date(format(index, "%F"))))$sets, "A B")

  claims <- lettered(.POSIXct(as.POSIXct(format(around), tz = "Europe/Berlin"), "UTC"))
  expect_match(heard(read_dated(claims, 1, around[[4L]]))$said[[1L]], "a day too early")
  expect_equal(heard(read_dated(claims, 1, index))$sets, "A B C")
})

test_that("a date that would need a guess is refused", {
  read <- function(day, start = around[[4L]]) read_dated(lettered(day), 1, start)
  for (text in c(
    "01/03/2020",
    "20-03-01",
    "2020-02-30",
    "1 Mar 2020",
    "2020-03",
    "18322",
    "\xff"
  )) {
    expect_refusal(read(c("2020-01-01", text)), "year-month-day")
  }
  expect_refusal(read(around, "03/01/2020"), "`start` holds text")
  expect_refusal(read(18320), "`start` holds dates, but `day` holds numbers")
  expect_refusal(read(around, 18322), "`day` holds dates, but `start` holds numbers")
  expect_refusal(read(c(20200101, 20200102, 20200300)), "20200300")
  expect_refusal(read(1.58e9, 1.59e9), "must count days")
  expect_refusal(read(202001, 202003), "must count days")
  expect_refusal(read(TRUE), "no day")
})

test_that("placeholders and years warn, and blank or infinite dates are missing", {
  said <- function(day, start) heard(read_dated(lettered(day), 1, start))$said[[1L]]
  expect_match(said(around, as.Date("9999-12-31")), "`start` holds 9999-12-31")
  expect_match(said(c("1900-01-01", "2020-01-01"), around[[4L]]), "`day` holds 1900-01-01")
  expect_match(said(c(2018.5, 2019.2), 2020), "look like years")
  expect_match(said(c("2020-01-01", "", "NULL", NA), around[[4L]]), "missing in 3 claims")
  expect_match(said(around[1:2] - c(0, Inf), around[[4L]]), "missing in 1 claim")
})
