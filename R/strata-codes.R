#' Each person's set of diagnosis, procedure or drug codes
#'
#' Reads codes as claims data holds them, and gives one value for each row of a cohort. Use it in
#' the `adjust` of [strata_ate()], or keep its result as a column.
#'
#' **Codes must date from before treatment.** A later one may be an effect of the treatment, and
#' adjusting for it biases the estimate. With `date` and `index`, each row gets its person's codes
#' from before its own index day, so a person may have several rows. A message counts the claims
#' left out. Without them every claim is used, and a person's rows share all their codes.
#'
#' In `adjust`, both models see each code, whether it recurs, each of its beginnings (so that E11.9
#' borrows from E11 and E1), pairs and triples of the commonest, and the number of distinct codes.
#' That needs no dictionary. A code or beginning that fewer than five people have is left out. The
#' weights are then tilted until each arm has nearly the same codes, since many weak codes confound
#' more than a model can learn. Give diagnoses, procedures and drugs a term each, so that their
#' codes cannot clash. `strata_diagnose(fit)` lists the codes that confound most.
#'
#' After the bar, in any function that works in memory, the whole set is one level. People are
#' then compared only with others who have the same codes, which few do unless the sets are small.
#'
#' Order, stray blanks and missing values make no difference. Someone with no code has the empty
#' set, and is kept. "E11.9" and "E119" are different codes, with a warning. Read codes as text,
#' since numbers lose their zeros. Change codes before they become sets: a function such as
#' `substr()` takes a whole set for one text.
#'
#' @section Dates:
#' Whole days are compared, so a claim from earlier on the index day is of that day. A claim with no
#' date is left out, and a row with no index has a missing set, each with a warning.
#'
#' * A `POSIXct` is the day that it prints. If both are times, days are those of the time zone of
#'   `index`. A database's timestamp with a zone needs such an `index`, or gets a warning.
#' * Text must begin with its year, as "2020-03-01" and "2020/03/01 14:30" do, and is the day
#'   written. So is 20200301, as text or a number.
#' * Other numbers are days from any origin, if both `date` and `index` are numbers.
#' * SQLite has no dates. Beside an `index` of dates, its numbers are days or seconds since 1970, as
#'   R writes them, or Julian days.
#'
#' @param ... Columns of text, without quotes: several with one code in each, such as the numbered
#'   `dx1:dx25`; a list column; arrays as text, such as `"['E11', 'I10']"`; or one to split at
#'   `sep`. A data frame or matrix stands for all its columns. With `from`, they are columns of that
#'   table, and may be named in strings.
#' @param from A data frame or lazy dbplyr table, with a row for each person and code. A database
#'   returns only the cohort's distinct codes and their counts. SQLite, PostgreSQL, DuckDB and
#'   Spark take `date` too.
#' @param by The person's id, for `from`: a column that has the same name in both tables, or a named
#'   string such as `c(id = "person_id")`, with the cohort's name on the left. Outside a formula,
#'   write `cohort$id`. A number matches its text, but two texts must be spelt alike. A message
#'   counts those without a match. A missing id gives a missing set.
#' @param sep A string, taken literally: what parts the codes within one text.
#' @param digits A whole number: how many of each code's first characters to keep. A dot counts as
#'   one.
#' @param date A column of `from`: the day of each claim, as dates, times, text or numbers. It needs
#'   `index`.
#' @param index A column of the cohort, or one date for all: the day on which treatment began.
#'   Outside a formula, write `cohort$start`. A dot in the formula leaves this column out, as it
#'   does the id. Name it in `adjust` too, to adjust for calendar time.
#' @param lookback One or two numbers of days before `index`, or a `difftime`. `365` is from 365
#'   days to 1 day before. Two give both ends: `c(365, 0)` takes in the index day, and `c(365, 31)`
#'   leaves out the last 30 days. `NULL` or `Inf` is all earlier days.
#' @param ignore_case `TRUE`, `FALSE` or `NULL`. `TRUE` makes every code upper case. `FALSE` keeps
#'   its case, as Read and CTV3 codes need. `NULL` is `TRUE`, with a warning if two spellings merge.
#' @return A vector of class `manystrata_codes`, which can be subset, combined and kept in a data
#'   frame. `as.list()` gives each person's codes, with one that recurs listed twice.
#' @seealso [manystrata-adjust], `vignette("claims", "manystrata")`.
#' @examples
#' stays <- data.frame(dx1 = c("E11.9", "I10", NA), dx2 = c("I10", "E11.9 ", NA))
#' with(stays, strata_codes(dx1:dx2))
#' strata_codes(c("E11.9;I10", "J45"), sep = ";", digits = 3)
#'
#' # The codes of the year before each person's treatment began
#' cohort <- data.frame(id = 1:2, start = as.Date(c("2020-03-01", "2020-09-01")))
#' claims <- data.frame(
#'   id = c(1, 1, 2),
#'   icd = c("E11.9", "I21.0", "I10"),
#'   day = as.Date(c("2019-11-05", "2020-04-20", "2020-06-30"))
#' )
#' cohort$diagnoses <- strata_codes(
#'   icd,
#'   from = claims, by = cohort$id, date = day, index = cohort$start, lookback = 365
#' )
#' cohort
#' @export
strata_codes <- function(
  ...,
  from = NULL,
  by = NULL,
  sep = NULL,
  digits = NULL,
  date = NULL,
  index = NULL,
  lookback = NULL,
  ignore_case = NULL
) {
  quosures <- code_quosures(rlang::enquos(...))
  keys <- long_keys(rlang::enquo(by), rlang::enquo(date), rlang::enquo(index))
  spelling <- code_spelling(sep, digits, ignore_case)
  from <- read_foreign(find_long_table(rlang::enquo(from)), "from")
  check_long_arguments(from, keys, lookback)
  if (is.null(from)) {
    columns <- code_values(quosures, NULL)
    rows <- length(columns[[1L]])
    return(warn_no_codes(make_sets(columns, NULL, seq_len(rows), rows, spelling), names(columns)))
  }
  lazy <- inherits(from, "tbl_lazy")
  names <- if (lazy) database_columns(from) else names(check_data(from, "from"))
  cohort <- read_ids(keys$by, names, parent.frame())
  window <- read_window(keys, lookback, names, length(cohort$ids), parent.frame())
  quosures <- long_quosures(quosures, names)
  claims <- (if (lazy) fetch_claims else gather_claims)(from, quosures, cohort, window)
  report_claims(claims, window)
  episodes <- claims$episodes
  sets <- make_sets(claims$columns, claims$rows, claims$episode, length(episodes$person), spelling)
  # An empty window has had its own warning.
  if (length(claims$episode) > 0L) {
    warn_no_codes(sets, names(quosures))
  }
  sets[episodes$of_row]
}

#' @export
`[.manystrata_codes` <- function(x, ...) {
  warn_cut_sets(x)
  new_sets(NextMethod())
}

#' @export
`[<-.manystrata_codes` <- function(x, ..., value) {
  warn_cut_sets(x)
  text <- unclass(x)
  text[...] <- if (is_sets(value) || all(is.na(value))) {
    unclass(value)
  } else {
    cased <- any(grepl("[a-z]", text, perl = TRUE, useBytes = TRUE))
    spelling <- code_spelling(",", NULL, if (cased) FALSE)
    make_sets(list(value = value), NULL, seq_along(value), length(value), spelling)
  }
  new_sets(text)
}

#' @export
c.manystrata_codes <- function(...) {
  if (!all(vapply(list(...), function(part) is.null(part) || is_sets(part), NA))) {
    refuse("Sets of codes combine only with others from {.fn strata_codes}.", "codes")
  }
  lapply(list(...), warn_cut_sets)
  new_sets(unlist(lapply(list(...), unclass)))
}

#' @export
rep.manystrata_codes <- function(x, ...) new_sets(NextMethod())

#' @export
as.list.manystrata_codes <- function(x, ...) {
  codes <- strsplit(unclass(x), ", ", fixed = TRUE)
  escaped <- grep("%", unclass(x), fixed = TRUE)
  replace(codes, escaped, lapply(codes[escaped], unescape_codes))
}

#' @export
as.data.frame.manystrata_codes <- function(x, ..., nm = deparse1(substitute(x))) {
  as.data.frame.vector(x, ..., nm = nm)
}

#' @export
format.manystrata_codes <- function(x, ...) {
  codes <- show_text(unescape_codes(rs_distinct_sets(unclass(x))), 40L)
  shown <- paste0("{", codes, "}", recycle0 = TRUE)
  replace(shown, is.na(x), "<NA>")
}

#' @export
print.manystrata_codes <- function(x, ...) {
  writeLines(paste0("Sets of codes: ", show_count(length(x))))
  if (length(x) > 0L) {
    print(format(utils::head(x, getOption("max.print") + 1L)), quote = FALSE)
  }
  invisible(x)
}
