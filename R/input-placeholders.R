# Numbers and dates that stand for "unknown" in a measurement.

# Values that data sets use for that. Small ones among the rarer are ordinary too, and must recur.
unknown_numbers <- c(-1, 1) %x%
  c(9, 99, 999, 9999, 99999, 999999, 888, 8888, 998, 9998, 99.9, 999.9)
rarer_unknowns <- c(
  c(-1, 1) %x%
    c(7, 8, 66, 77, 88, 96:98, 555, 666, 777, 995:997, 5555, 6666, 7777, 9995:9997, 77777, 88888),
  c(99997, 99998, 777777, 888888, 999997, 999998, 9999999, 99999999, 99.99, 999.99, 9999.9, -1)
)

# Functions through which such a value passes. Any other may have dealt with it.
passing_functions <- c(
  c("(", "+", "-", "*", "/", "^", "$", "I", "log", "log2", "log10", "log1p", "sqrt", "scale"),
  c("round", "floor", "as.numeric", "as.double", "as.integer", "unclass", "difftime")
)

only_passes <- function(term) all(all.names(term) %in% c(passing_functions, all.vars(term)))

# `values` are a column as it was given, with its class and its labels. Its `extent` may be known.
warn_placeholders <- function(values, name, selection, extent = NULL) {
  numbers <- if (is.object(values) || !is.numeric(values)) plain_numbers(values) else values
  extent <- extent %||% scan_numbers(numbers, selection)
  if (extent$least >= extent$most) {
    return()
  }
  ends <- c(extent$least, extent$most)
  held <- function() {
    first <- core(rs_distinct, list(numbers), selection, work = selection$n)[[1L]]
    setdiff(as.double(numbers[first]), c(NA, NaN))
  }
  recurs <- function(code) sum(numbers == code & (selection$keep %||% TRUE), na.rm = TRUE) > 1L
  dated <- inherits(values, c("Date", "POSIXct"))
  found <- if (dated) {
    unknown_dates(ends, held, if (inherits(values, "Date")) 1 else 86400)
  } else {
    labelled_unknowns(values, held) %||% far_unknowns(ends, held, recurs)
  }
  if (!is.null(found)) {
    caution(
      "{show_names(name)} holds {found}, and that is read as a
       {if (dated) 'true date' else 'measurement'}.",
      i = "If it means unknown, make it NA.",
      kind = "missing_code"
    )
  }
}

plain_numbers <- function(values) {
  if (inherits(values, "integer64")) {
    return(rs_integer64(values, FALSE))
  }
  as.double(if (is.object(values)) stored_values(values, TRUE) else values)
}

# Each of these gives words for what it finds, or NULL. `held()` gives the distinct numbers in use.

far_unknowns <- function(ends, held, recurs) {
  codes <- c(unknown_numbers, rarer_unknowns)
  if (!any(ends %in% codes)) {
    return(NULL)
  }
  numbers <- held()
  coded <- numbers[numbers %in% codes]
  rest <- numbers[!numbers %in% codes]
  if (length(rest) == 0L) {
    return(NULL)
  }
  far <- far_codes(coded, range(rest))
  # A small count may well reach 9, and a small change -1.
  far <- far[far != -1 & !(far %in% 7:9 & max(rest) > 2)]
  far <- union(far, coded[coded < 0 & min(rest) >= ifelse(coded == -1, 5, 0)])
  if (any(far %in% unknown_numbers | abs(far) > 500, vapply(setdiff(far, 7:8), recurs, NA))) {
    paste0(show_values(sort(far)), ", far from its other values")
  }
}

# The `codes` beyond a gap of over half the spread of the values before it. `rest` is a range.
far_codes <- function(codes, rest) {
  above <- function(codes, rest) {
    steps <- c(rest[[2L]], sort(codes[codes > rest[[2L]]]))
    steps[-1L][cumsum(diff(steps) > (steps[-length(steps)] - rest[[1L]]) / 2) > 0L]
  }
  c(-above(-codes, -rev(rest)), above(codes, rest))
}

# A label on a few of a measurement's values marks an end of its scale, or else no measurement.
labelled_unknowns <- function(values, held) {
  labels <- attr(values, "labels", exact = TRUE) %||% attr(values, "value.labels", exact = TRUE)
  if (is.null(names(labels))) {
    return(NULL)
  }
  numbers <- held()
  labels <- stats::setNames(suppressWarnings(as.double(labels)), in_utf8(names(labels)))
  labels <- labels[labels %in% numbers]
  rest <- setdiff(numbers, labels)
  apart <- if (length(rest) > 2L) {
    c(far_codes(labels, range(rest)), labels[labels < 0 & min(rest) >= 0 & max(labels) < 0])
  }
  odd <- reads_as(names(labels), "unanswered") |
    (labels %in% apart & labels != 0 & !reads_as(names(labels), "amount"))
  if (any(odd)) {
    paste0(show_values(unname(labels[odd])), ", labelled ", show_values(names(labels)[odd]))
  }
}

# Systems write the turn of a year, long ago or far ahead, for a date that they lack. A time zone
# can move it by a day. `per_day` is the number of the column's units in one.
unknown_dates <- function(ends, held, per_day) {
  is_code <- function(days) {
    date <- as.POSIXlt(.Date(days))
    is.finite(days) & (date$yday <= 1L | date$yday >= 363L | abs(date$year - 100L) >= 200L)
  }
  if (!any(is_code(floor(ends / per_day)))) {
    return(NULL)
  }
  days <- unique(floor(held() / per_day))
  coded <- is_code(days)
  # Where only the year is known, every date is at its turn.
  coded <- coded & (!all(coded) | days %in% range(days))
  if (all(coded)) {
    return(NULL)
  }
  rest <- range(days[!coded])
  # The first days of spreadsheets lie close to true dates of birth.
  origins <- days[abs(days + 25568) <= 2 & days < rest[[1L]] - 731]
  far <- far_codes(days[coded], rest)
  far <- union(origins, far[far < rest[[1L]] - 3653 | far > rest[[2L]] + 3653])
  if (length(far) > 0L) {
    paste0(show_list(format(.Date(sort(far)))), ", far from its other dates")
  }
}
