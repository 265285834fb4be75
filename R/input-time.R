# What a time of follow-up, or person-time, is made from: its unit, its codes, and dates as text.

# `values` with only a unit that can be trusted. Dividing a difftime keeps its unit, so a term that
# scales has none. Fractions of a day show a column that may have been divided before, and its unit
# becomes a `doubted_unit`. `origin` comes from role_term().
with_trusted_unit <- function(values, origin) {
  unit <- attr(values, "units", exact = TRUE)
  if (is.null(unit) || rlang::is_call(strip_brackets(origin$term), c("difftime", "as.difftime"))) {
    return(values)
  }
  scaled <- any(c("/", "*", "%/%") %in% all.names(origin$term))
  dated <- any(vapply(origin$made_from, inherits, NA, c("Date", "POSIXt")))
  stepped <- !dated && is_difftime_unit(unit)
  steps <- if (stepped) as.vector(unclass(values)) * difftime_steps[[unit]] else 0
  if (scaled || any(abs(steps - round(steps)) > 1e-6, na.rm = TRUE)) {
    values <- structure(as.vector(unclass(values)), doubted_unit = if (!scaled) unit)
  }
  values
}

# The steps in which each unit of a difftime is usually counted: half days, or days of a week.
difftime_steps <- c(secs = 1, mins = 1, hours = 1, days = 2, weeks = 7)

is_difftime_unit <- function(unit) rlang::is_string(unit, names(difftime_steps))

# The `start` and the `stop` of a time that is written as their difference, or NULL.
time_sides <- function(term) {
  while (rlang::is_call(term, c("(", "I", "/", "*", "as.numeric", "as.double", "as.integer"))) {
    term <- term[[2L]]
  }
  if (rlang::is_call(term, c("-", "difftime")) && length(term) > 2L) {
    list(start = term[[3L]], stop = term[[2L]])
  }
}

# A labelled code is no time. Arithmetic drops the labels, so they are sought in the term's columns.
# Any other function may have dealt with the code.
check_time_codes <- function(origin, keep) {
  term <- origin$term
  if (only_passes(term)) {
    dates <- Filter(function(values) inherits(values, c("Date", "POSIXct")), origin$made_from)
    for (name in names(dates)) {
      warn_placeholders(dates[[name]], name, list(n = length(dates[[name]]), keep = keep))
    }
  }
  passing <- c("(", "+", "-", "*", "/", "$", "as.numeric", "as.double", "as.integer", "unclass")
  labelled <- Filter(function(values) inherits(values, "haven_labelled"), origin$made_from)
  if (length(labelled) == 0L || !all(all.names(term) %in% c(passing, all.vars(term)))) {
    return()
  }
  for (name in names(labelled)) {
    held <- stored_values(labelled[[name]], keep %||% TRUE)
    codes <- attr(labelled[[name]], "labels", exact = TRUE)
    unknown <- reads_as(in_utf8(as.character(names(codes))), "unanswered")
    codes <- codes[!is.na(codes) & codes %in% held & (unknown | codes == max(held))]
    if (length(codes) > 0L) {
      report <- if (any(reads_as(in_utf8(names(codes)), "unanswered"))) refuse else caution
      report(
        "The time {show_names(name)} holds the code {show_values(unname(codes))}, labelled
         {show_values(names(codes))}, which would count as that much follow-up.",
        i = "If it marks a missing time, make it NA. If it is a time, remove its label.",
        kind = "time"
      )
    }
  }
}

date_pattern <- "^([0-9]{1,4}[-/.][0-9]{1,2}[-/.]|[0-9]{1,2}[- ]?[[:alpha:]]{3}[- ]?)[0-9]{2,4}"

# Names the cause where a term failed on dates that a file's reader left as text.
check_no_text_dates <- function(expr, mask) {
  for (name in intersect(all.vars(expr), names(mask))) {
    values <- mask[[name]]
    text <- if (holds_text(values)) show_text(utils::head(values, 1000L))
    dates <- grep(date_pattern, text, value = TRUE)
    if (length(dates) > 0L && any(c("-", "+", "difftime") %in% all.names(expr))) {
      refuse(
        "{show_names(term_name(expr))} could not be computed. {show_names(name)} holds dates as
         text, such as {show_values(dates[1L])}.",
        i = "Convert each such column with {.fn as.Date}, giving its {.arg format} unless it is
             year-month-day.",
        kind = "column"
      )
    }
  }
}
