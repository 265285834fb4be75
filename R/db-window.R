# Has a database keep the claims in each episode's window.
#
# The engine never decides what a date means. It gives each claim a key, a whole number that grows
# with time, and R reads the distinct keys as it reads dates in memory. A window is then a range of
# keys.

# Gives the `sql` of the key, the distinct `keys` in order, their `days`, and how they were `read`.
find_dates <- function(db, term, window) {
  db$announce("reading the dates")
  name <- window$names[["date"]]
  if (term$kind == "any") {
    term <- settle_date_kind(db, term, name)
  }
  found <- switch(
    term$kind,
    text = text_keys(db, term, name),
    time = time_keys(db, term, name, window$index$zone),
    boolean = ,
    nested = refuse_date_type(name),
    number_keys(db, term, name, window$index)
  )
  check_window(window, found$read)
  known <- order(replace(found$keys, is.na(found$read$days), NA), na.last = NA)
  days <- cummax(found$read$days[known])
  list(sql = found$sql, keys = found$keys[known], days = days, read = found$read[-1L])
}

# SQLite has no dates to convert to: its cast would make the number 2020 of "2020-03-01".
stored_date <- function(db, quosure) {
  expr <- if (!is.null(quosure)) rlang::quo_get_expr(quosure)
  converts <- rlang::is_call(expr, c("as.Date", "as_date", "as.POSIXct", "as_datetime"), n = 1L)
  if (converts && is.null(db$dialect$type_of)) rlang::quo_set_expr(quosure, expr[[2L]]) else quosure
}

refuse_date_type <- function(name) {
  refuse("The date {show_names(name)} must hold dates, times, text or numbers of days.", "dates")
}

fetch_distinct <- function(db, sql, ...) {
  fetch(db, paste("SELECT DISTINCT", sql, "AS ms_value FROM", db$rows, ...))$ms_value
}

# SQLite holds dates as text or as numbers. Beside numbers, text can only mark a missing date.
settle_date_kind <- function(db, term, name) {
  x <- term$sql
  is_number <- sprintf("typeof(%s) IN ('integer', 'real')", x)
  if (length(fetch_distinct(db, "1", "WHERE", is_number, "LIMIT 1")) == 0L) {
    return(new_term(sql_text(db, x), "text"))
  }
  text <- fetch_distinct(db, sql_text(db, x), "WHERE", sql_is_text(x, "any"), "LIMIT 20")
  if (!is.null(text_days(as.character(text), name)$range)) {
    refuse(
      "The date {show_names(name)} holds both numbers and text, such as {show_values(text[1L])}.",
      i = "Store all its dates in one way.",
      kind = "dates"
    )
  }
  new_term(sql_case(is_number, x), "any")
}

# The key of "2020-03-01" is 20200301.
text_keys <- function(db, term, name) {
  head <- sprintf("SUBSTR(LTRIM(%s), 1, 11)", term$sql)
  read <- text_days(as.character(fetch_distinct(db, head)), name)
  digits <- sprintf("SUBSTR(REPLACE(REPLACE(%s, '-', ''), '/', ''), 1, 8)", head)
  clock <- as.POSIXlt(as_date(read$days))
  list(
    sql = sql_case(sprintf("SUBSTR(%s, 1, 1) BETWEEN '0' AND '9'", head), sql_whole(digits)),
    keys = (clock$year + 1900) * 1e4 + (clock$mon + 1) * 100 + clock$mday,
    read = read
  )
}

# NULL for what is infinite or no number.
sql_key <- function(db, x, key) sql_case(sprintf("ABS(%s) < 1e15", x), key)

time_keys <- function(db, term, name, zone) {
  if (!startsWith(term$type, "timestamp")) {
    refuse_date_type(name)
  }
  instant <- term$type == db$dialect$instant_type
  seconds <- sprintf(db$dialect$seconds[[if (instant) "instant" else "clock"]], term$sql)
  seconds <- sql_double(db, seconds)
  sql <- sql_key(db, seconds, sql_floor(db, sprintf("(%s / %.0f)", seconds, quarter_hour)))
  keys <- as.double(fetch_distinct(db, sql_double(db, sql)))
  # Drivers write R's times to a column with no zone as they are in UTC, and read them back so.
  read <- if (instant) {
    instant_days(keys * quarter_hour, name, zone)
  } else {
    time_days(.POSIXct(keys * quarter_hour, "UTC"), name, zone)
  }
  list(sql = sql, keys = keys, read = read)
}

# A database keeps an instant, and not the zone in which it was written.
instant_days <- function(seconds, name, zone) {
  dates <- Find(function(zone) are_midnights(seconds, zone), c("UTC", zone %||% ""))
  if (is.null(dates) && is.null(zone)) {
    caution(
      "{show_names(name)} holds times, and the database does not say in which time zone. Their
       days are taken in this session's, which may move a claim across the index day.",
      i = "To state the zone, give {.arg index} as a time in it:
           {.code as.POSIXct(format(index), tz = \"America/New_York\")}.",
      kind = "dates"
    )
  }
  time_days(.POSIXct(seconds, dates %||% zone %||% ""), name, NULL)
}

# A key counts halves, since a Julian day begins at noon. Seconds, which no other scale reaches,
# are rounded to quarters of an hour, so that few are distinct.
number_keys <- function(db, term, name, index) {
  x <- sql_double(db, term$sql)
  quarters <- sql_floor(db, sprintf("(%s / %.0f)", x, quarter_hour))
  sql <- sql_floor(db, sprintf("(%s * 2)", x))
  if (term$kind == "any") {
    sql <- sql_case(paste(x, ">= 108000000"), sprintf("%s * %.0f", quarters, 2 * quarter_hour), sql)
  }
  sql <- sql_key(db, x, sql)
  keys <- as.double(fetch_distinct(db, sql_double(db, sql)))
  # SQLite has no type for dates, so R writes its own numbers there.
  scale <- if (term$kind == "any" && index$calendar) number_scale(keys / 2) else "other"
  read <- if (term$kind == "date" || scale == "days") {
    new_days(keys / 2, TRUE)
  } else if (scale == "seconds") {
    instant_days(keys / 2, name, index$zone)
  } else {
    number_days(keys / 2, name)
  }
  read$counted <- if (scale %in% c("days", "seconds")) paste(scale, "since 1970")
  list(sql = sql, keys = keys, read = read)
}

# A window for each `id` of the table and each `episode` of its `person`, with its `low` and `high`
# keys. A person with no index has an empty one, which still shows whether they have claims.
list_windows <- function(person, episodes, dates, window) {
  id <- which(!is.na(person))
  count <- tabulate(episodes$person, max(person[id], 0L))[person[id]]
  first <- match(person[id], episodes$person, 0L)
  episode <- sequence(pmax(count, 1L), first)
  episode[episode == 0L] <- NA
  day <- episodes$day[episode]
  keys <- c(min(dates$keys) - 1, dates$keys, max(dates$keys) + 1)
  low <- keys[findInterval(day - window$far, dates$days, left.open = TRUE) + 2L]
  high <- keys[findInterval(day - window$near, dates$days) + 1L]
  list(
    id = rep.int(id, pmax(count, 1L)),
    episode = episode,
    low = replace(low, is.na(day), 1),
    high = replace(high, is.na(day), 0)
  )
}

# Counts the rows of the query `claims` in each place beside the `windows` of the ids in `batch`.
# Those that are not inside come back without their `columns`.
fetch_windowed <- function(db, claims, columns, windows, batch, literals) {
  place <- sql_case(c("ms_day IS NULL", "ms_day < ms_low", "ms_day > ms_high"), c(4L, 1L, 3L), 2L)
  inside <- sprintf("CASE WHEN ms_day BETWEEN ms_low AND ms_high THEN %s END", columns)
  # SQLite indexes the right side of a cross join, and only where the left has no type to impose.
  joined <- sql_select(
    c("ms_window", place = place, stats::setNames(inside, columns)),
    sql_from(paste(claims, db$dialect$fence), "ms_claims"),
    "CROSS JOIN ms_windows WHERE",
    if (is.null(db$dialect$type_of)) "+ms_id = ms_person" else "ms_id = ms_person"
  )
  keys <- c("ms_window", "place", columns)
  query <- sql_step(joined, keys, c(n = sql_double(db, "COUNT(*)")), keys)
  of_windows <- function(at) {
    id <- literals[windows$id[at]]
    values <- sprintf("(%s, %d, %.0f, %.0f)", id, at, windows$low[at], windows$high[at])
    listed <- "WITH ms_windows (ms_person, ms_window, ms_low, ms_high) AS (VALUES %s)"
    rows <- fetch(db, paste(sprintf(listed, toString(values)), query))
    c(list(id = windows$id[rows$ms_window], window = as.integer(rows$ms_window)), rows[-1L])
  }
  stack_answers(lapply(in_batches(which(windows$id %in% batch), ids_per_query), of_windows))
}
