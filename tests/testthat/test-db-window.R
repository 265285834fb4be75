test_engines("keeps each row's window, and says what memory says", function(engine) {
  study <- dated_study()
  id <- study$cohort$id
  start <- study$cohort$start
  claims <- transform(study$claims, text = format(day, "%F 08:30"), label = sprintf("%03d", id))
  claims$compact <- as.integer(format(claims$day, "%Y%m%d"))
  claims$count <- as.double(claims$day - 18000) + 0.25
  lazy <- engine$upload(claims)
  same <- function(read, far, near) {
    found <- heard(read(lazy))
    expect_equal(found$sets, sets_by_hand(study, far, near))
    found$said <- sub(" \\S+ The numbers of.*", "", found$said)
    expect_equal(found$said, heard(read(claims))$said)
  }
  same(\(from) read_dated(from, id, start, lookback = 10), 10, 1)
  same(
    \(from) strata_codes(icd, from = from, by = c(id = "label"), date = text, index = start),
    Inf,
    1
  )
  same(
    \(from) {
      strata_codes(icd, from = from, by = id, date = compact, index = start, lookback = c(20, 0))
    },
    20,
    0
  )
  days <- as.double(start - 18000)
  same(
    \(from) strata_codes(icd, from = from, by = id, date = count, index = days, lookback = c(9, 3)),
    9,
    3
  )
})

# One person's claims A, B and C, on the days that these pieces of SQL give.
lettered_query <- function(engine, days) {
  rows <- sprintf("SELECT 1 AS id, '%s' AS icd, %s AS day", LETTERS[seq_along(days)], days)
  engine$query(
    "%s",
    gsub(
      " AS day",
      paste(" AS", DBI::dbQuoteIdentifier(engine$connection, "day")),
      paste(rows, collapse = " UNION ALL ")
    )
  )
}

test_engines("takes the day of a timestamp", function(engine) {
  withr::local_timezone("UTC")
  clocks <- c("2020-02-29 22:30:00", "2020-02-29 23:30:00", "2020-03-01 08:00:00")
  forms <- switch(
    engine$name,
    SQLite = c("'%s'", "CAST(strftime('%%s', '%s') AS REAL)"),
    Spark = c("TIMESTAMP_NTZ '%s'", "TIMESTAMP '%s+00:00'"),
    c("TIMESTAMP '%s'", "TIMESTAMPTZ '%s+00'")
  )
  day <- as.Date("2020-03-01")
  found <- heard(read_dated(lettered_query(engine, sprintf(forms[[1L]], clocks)), 1, day))
  expect_equal(found$sets, "A B")
  expect_length(found$said, 1L)
  instants <- lettered_query(engine, sprintf(forms[[2L]], clocks))
  found <- heard(read_dated(instants, 1, day))
  expect_equal(found$sets, "A B")
  expect_match(found$said[[1L]], "which time zone")
  found <- heard(read_dated(instants, 1, as.POSIXct(format(day), tz = "Europe/Berlin")))
  expect_equal(found$sets, "A")
  expect_length(found$said, 1L)
})

test_engines("refuses dates that memory refuses, and warns of an empty window", function(engine) {
  day <- as.Date("2020-03-01")
  read <- function(days, start = day) read_dated(lettered_query(engine, days), 1, start)
  expect_refusal(read(c("'2020-01-01'", "'01/02/2020'")), "year-month-day")
  expect_refusal(read("'2020-01-01'", 18000), "origin is not known")
  expect_refusal(read("CAST(NULL AS INTEGER)"), "missing in every claim")
  expect_caution(sets <- read("'2020-03-01'"), "No claim")
  expect_equal(set_text(sets), "")
  if (engine$name == "SQLite") {
    expect_equal(
      heard(read(c("julianday('2020-02-29 23:00')", "julianday('2020-03-01')")))$sets,
      "A"
    )
    found <- heard(read(c("18321", "18322", "''")))
    expect_equal(found$sets, "A")
    expect_match(found$said[[2L]], "days since 1970, from 2020-02-29 to 2020-03-01")
    text <- lettered_query(engine, c("'2020-02-29'", "'2020-03-01'"))
    id <- 1
    found <- heard(strata_codes(icd, from = text, by = id, date = as.Date(day), index = day))
    expect_equal(found$sets, "A")
    expect_refusal(read(c("18321", "'2020-01-01'")), "both numbers and text")
  } else {
    expect_refusal(read("18321"), "origin is not known")
  }
})
