# Reads dates, in whatever form they are held, as whole days.
#
# The result has the `days`, and says whether they are of the `calendar`, from 1970, or from an
# origin that is not known. Times of day have the `zone` in which their days were taken.

# Every time zone's days begin on a quarter of an hour.
quarter_hour <- 900

# A time of day is taken in `zone`, if there is one, and otherwise in its own.
read_days <- function(values, name, zone = NULL) {
  values <- check_column(values, name, length(values))
  if (inherits(values, "POSIXct")) {
    return(time_days(values, name, zone))
  }
  if (inherits(values, "Date")) {
    return(new_days(unclass(values), TRUE))
  }
  if (inherits(values, "difftime")) {
    return(new_days(as.double(values, units = "days"), FALSE))
  }
  if (inherits(values, c("yearmon", "yearqtr")) || (is.logical(values) && !all(is.na(values)))) {
    refuse_dates(name, values[!is.na(values)][1L], "Give dates, or numbers of days.")
  }
  values <- if (is.object(values)) stored_values(values, TRUE) else values
  if (is.character(values)) text_days(values, name) else number_days(values, name)
}

# An infinite day is missing: `min()` of no dates gives one, and it prints as NA.
new_days <- function(numbers, calendar, zone = NULL) {
  # `as.integer()` rounds towards 0, and spares a copy where that is downwards.
  negative <- is.double(numbers) && min(numbers, 0, na.rm = TRUE) < 0
  days <- suppressWarnings(as.integer(if (negative) floor(numbers) else numbers))
  list(days = days, calendar = calendar, zone = zone, range = day_range(days))
}

# NULL if all are missing. `range()` would copy them.
day_range <- function(days) {
  ends <- suppressWarnings(c(min(days, na.rm = TRUE), max(days, na.rm = TRUE)))
  if (ends[[1L]] <= ends[[2L]]) ends
}

as_date <- function(days) structure(as.double(days), class = "Date")

refuse_dates <- function(name, example, remedy) {
  refuse(
    "{show_names(name)} holds {show_values(example)}, which is no day.",
    i = remedy,
    kind = "dates"
  )
}

time_days <- function(values, name, zone) {
  own <- c(attr(values, "tzone"), "")[[1L]]
  quarters <- floor(unclass(values) / quarter_hour)
  distinct <- unique(quarters)
  seconds <- replace(distinct, is.infinite(distinct), NA) * quarter_hour
  # Dates that were made times are midnights, and belong to no zone.
  dates <- Find(function(zone) are_midnights(seconds, zone), c(own, zone, if (own == "") "UTC"))
  used <- dates %||% zone %||% own
  days <- days_in_zone(seconds, used)
  if (is.null(dates) && used != own && !identical(days, days_in_zone(seconds, own))) {
    caution(
      "{show_names(name)} is in {show_zone(own)}, and {.arg index} in {show_zone(zone)}. Days are
       taken in the second, which moves some claims to another day.",
      i = "If each shows the local clock, give {.arg index} as a date:
           {.code as.Date(format(index, \"%F\"))}.",
      kind = "dates"
    )
  }
  warn_shifted_midnights(seconds, name, used)
  new_days(days[match(quarters, distinct)], TRUE, used)
}

days_in_zone <- function(seconds, zone) as.integer(as.Date(as.POSIXlt(.POSIXct(seconds, zone))))

are_midnights <- function(seconds, zone) {
  clock <- as.POSIXlt(.POSIXct(seconds, zone))
  all(clock$hour == 0L & clock$min == 0L, na.rm = TRUE)
}

# Midnight in Berlin is 23:00 in UTC, or 22:00 in summer, and so a day too early.
warn_shifted_midnights <- function(seconds, name, zone) {
  clock <- as.POSIXlt(.POSIXct(seconds[!is.na(seconds)], zone))
  hours <- clock$hour + clock$min / 60
  fixed <- length(hours) >= 5L && all((hours - min(hours)) %in% 0:1)
  if (fixed && min(hours) >= 13 && max(hours) <= 23) {
    caution(
      "Every time in {show_names(name)} is at about {format(clock[1L], '%H:%M')} in
       {show_zone(zone)}. If those are midnights in another zone, each is read a day too early.",
      i = "Make the column dates, giving their own zone as the {.arg tz} of {.fn as.Date}.",
      kind = "dates"
    )
  }
}

show_zone <- function(zone) if (nzchar(zone)) show_values(zone) else "this session's time zone"

# Only a text that begins with its year can be read without a guess. Its first 11 characters decide.
text_days <- function(values, name) {
  distinct <- unique(values)
  heads <- substr(sub("^ +", "", valid_text(distinct)), 1L, 11L)
  text <- unique(heads)
  absent <- is.na(text) | trimws(text, whitespace = "[\\h\\v]") %in% c("", "NA", "NULL")
  shaped <- grepl("^[0-9]{4}([-/]?)[0-9]{2}\\1[0-9]{2}($|[\\sT])", text, perl = TRUE)
  days <- compact_days(as.double(ifelse(shaped, substr(gsub("[-/]", "", text), 1L, 8L), NA)))
  odd <- text[is.na(days) & !absent]
  if (length(odd) > 0L) {
    refuse(
      "{show_names(name)} holds text such as {show_values(distinct[match(odd[[1L]], heads)])},
       which is not a date written as year-month-day, like \"2020-03-01\".",
      i = "Convert the column, as with {.code as.Date(x, format = \"%d/%m/%Y\")}, or with
           {.fn as.numeric} if it counts days. Make what is no date NA.",
      kind = "dates"
    )
  }
  new_days(days[match(heads, text)][match(values, distinct)], TRUE)
}

# The days of numbers such as 20200301, or NA.
compact_days <- function(numbers) {
  as.integer(as.Date(sprintf("%08.0f", floor(numbers)), format = "%Y%m%d"))
}

# What numbers count, judged by the size of the middle one, which a placeholder cannot move.
number_scale <- function(numbers) {
  ends <- day_range(numbers)
  if (is.null(ends) || max(abs(ends)) < 1e5) {
    return("days")
  }
  # 2,932,896 is the last day of 9999.
  distinct <- setdiff(numbers[is.finite(numbers)], 2932896)
  middle <- if (length(distinct) > 0L) stats::quantile(distinct, 0.5, type = 1L) else 0
  starts <- c(days = -1e5, other = 1e5, julian = 2.3e6, other = 2.6e6, compact = 1.8e7)
  starts <- c(other = -Inf, starts, seconds = 1e8, other = 1e10)
  names(starts)[[findInterval(middle, starts)]]
}

number_days <- function(numbers, name) {
  scale <- number_scale(numbers)
  if (scale == "days") {
    return(new_days(numbers, FALSE))
  }
  if (scale == "julian") {
    return(new_days(numbers - 2440587.5, TRUE))
  }
  distinct <- unique(numbers)
  days <- if (scale == "compact") compact_days(distinct) else NA
  odd <- distinct[is.finite(distinct) & is.na(days)]
  if (length(odd) > 0L && scale == "compact") {
    refuse_dates(name, odd[[1L]], "The rest are dates such as 20200301. Make what is no date NA.")
  } else if (length(odd) > 0L) {
    remedy <- "Numbers must count days. Convert months with {.fn as.Date}, and seconds with
               {.fn as.POSIXct}, giving their {.arg origin}."
    refuse_dates(name, odd[[which.max(abs(odd))]], remedy)
  }
  new_days(days[match(numbers, distinct)], TRUE)
}
