#' Each person's set of diagnosis, procedure or drug codes
#'
#' Reads codes as claims data holds them, and gives one value for each person. Use it in the
#' `adjust` of [strata_ate()], or keep its result as a column.
#'
#' **Codes must date from before treatment.** A later one may be an effect of the treatment, and
#' adjusting for it biases the estimate. Filter the long table first: the last example shows how. A
#' fit warns about a code that all but gives the treatment away, such as the drug's own, and about
#' codes that record the outcome, but it cannot tell when a code was recorded.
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
#' Order, letter case, stray blanks and missing values make no difference. Someone with no code has
#' the empty set, and is kept. "E11.9" and "E119" are different codes, with a warning. Read codes as
#' text, since numbers lose their zeros.
#'
#' @param ... Columns of text, without quotes: several with one code in each, such as the numbered
#'   `dx1:dx25`; a list column; or one to split at `sep`. A data frame or matrix stands for all its
#'   columns. With `from`, they are columns of that table.
#' @param from A data frame or lazy dbplyr table, with a row for each person and code. A database
#'   returns only the cohort's distinct codes and their counts.
#' @param by The person's id, for `from`: a column that has the same name in both tables, or a named
#'   string such as `c(id = "person_id")`, with the cohort's name on the left. Outside a formula,
#'   write `cohort$id`. A number matches its text, but two texts must be spelt alike. A message
#'   counts those without a match. A missing id gives a missing set.
#' @param sep A string, taken literally: what parts the codes within one text.
#' @param digits A whole number: how many of each code's first characters to keep. A dot counts as
#'   one.
#' @return A vector of class `manystrata_codes`, which can be subset, combined and kept in a data
#'   frame. `as.list()` gives each person's codes, with one that recurs listed twice.
#' @seealso [manystrata-adjust], `vignette("claims", "manystrata")`.
#' @examples
#' stays <- data.frame(dx1 = c("E11.9", "I10", NA), dx2 = c("I10", "e11.9 ", NA))
#' with(stays, strata_codes(dx1:dx2))
#' strata_codes(c("E11.9;I10", "J45"), sep = ";", digits = 3)
#'
#' # The codes of the year before each person's treatment began
#' cohort <- data.frame(id = 1:2, start = as.Date(c("2020-03-01", "2020-09-01")))
#' claims <- data.frame(
#'   id = c(1, 1, 2),
#'   icd = c("E11.9", "I21.0", "I10"),
#'   date = as.Date(c("2019-11-05", "2020-04-20", "2020-06-30"))
#' )
#' before <- subset(merge(claims, cohort), date < start & date >= start - 365)
#' cohort$diagnoses <- strata_codes(icd, from = before, by = cohort$id)
#' cohort
#' @export
strata_codes <- function(..., from = NULL, by = NULL, sep = NULL, digits = NULL) {
  quosures <- code_quosures(rlang::enquos(...))
  by <- rlang::enquo(by)
  if (!is.null(sep) && !(rlang::is_string(sep) && nzchar(sep))) {
    refuse("{.arg sep} must be one string, such as \";\", not {show_argument(sep)}.", "argument")
  }
  digits <- if (!is.null(digits)) check_number(digits, "digits", 1, 1000, whole = TRUE)
  sets <- function(columns, person, people) {
    pairs <- Map(code_pairs, columns, names(columns), list(sep))
    pairs <- lapply(pairs, function(own) replace(own, "row", list(person[own$row])))
    join_sets(pairs, people, digits, !is.null(sep))
  }
  if (is.null(from)) {
    if (!rlang::quo_is_null(by)) {
      refuse_unused("by", "`from`, a table with a row for each person and code")
    }
    columns <- code_values(quosures, NULL)
    return(sets(columns, seq_along(columns[[1L]]), length(columns[[1L]])))
  }
  from <- read_foreign(from)
  lazy <- inherits(from, "tbl_lazy")
  cohort <- read_ids(
    by,
    if (lazy) database_columns(from) else names(check_data(from, "from")),
    parent.frame()
  )
  people <- unique(cohort$ids[!is.na(cohort$ids)])
  warn_repeated_ids(sum(!is.na(cohort$ids)), length(people))
  long <- if (lazy) {
    fetch_codes(from, quosures, cohort$name, people)
  } else {
    list(ids = plain_ids(from[[cohort$name]]), columns = code_values(quosures, from))
  }
  person <- match_ids(long$ids, people)
  strangers <- unique(long$ids[is.na(person) & !is.na(long$ids)])
  found <- tabulate(person, length(people)) > 0L
  warn_padded_ids(people[!found], strangers)
  report_matches(
    people,
    sum(found),
    long$others %||% length(strangers),
    long$example %||% strangers
  )
  # Two spellings of one number are one person.
  own <- if (is.character(long$ids) == is.character(people)) people else id_text(people)
  sets(long$columns, person, length(people))[match(own, own)[match(cohort$ids, people)]]
}

# One quosure for each column, named for display.
code_quosures <- function(quosures) {
  named <- setdiff(names(quosures), "")
  if (length(named) > 0L) {
    refuse("{.fn strata_codes} has no argument {show_names(named)}.", "argument")
  }
  if (length(quosures) == 0L) {
    refuse("{.fn strata_codes} needs a column of codes.", "argument")
  }
  each <- function(quosure) {
    names <- numbered_names(rlang::quo_get_expr(quosure))
    if (is.null(names)) {
      list(quosure)
    } else {
      lapply(rlang::syms(names), rlang::new_quosure, rlang::quo_get_env(quosure))
    }
  }
  quosures <- unlist(lapply(unname(quosures), each), recursive = FALSE)
  stats::setNames(quosures, vapply(quosures, function(own) term_name(plain_language(own)), ""))
}

code_values <- function(quosures, from) {
  each <- function(quosure, name) {
    if (rlang::is_string(rlang::quo_get_expr(quosure), names(from) %||% character())) {
      quosure <- as.symbol(rlang::quo_get_expr(quosure))
    }
    values <- tryCatch(rlang::eval_tidy(quosure, from), error = function(error) {
      refuse(
        c(
          "The codes {show_names(name)} could not be read.",
          i = "List the columns with commas. A range needs numbered names, as in `dx1:dx25`."
        ),
        "column",
        parent = error
      )
    })
    if (length(dim(values)) == 2L) {
      return(as.list(as.data.frame(values)))
    }
    stats::setNames(list(values), name)
  }
  columns <- unlist(unname(Map(each, quosures, names(quosures))), recursive = FALSE)
  rows <- if (is.null(from)) lengths(columns)[1L] else length(from[[1L]])
  for (name in names(columns)[lengths(columns) != rows]) {
    refuse(
      "The codes {show_names(name)} have {show_count(length(columns[[name]]), 'value')}, but
       there are {show_count(rows, 'row')}.",
      "column"
    )
  }
  columns
}

#' @export
`[.manystrata_codes` <- function(x, ...) new_sets(NextMethod())

#' @export
`[<-.manystrata_codes` <- function(x, ..., value) {
  text <- unclass(x)
  text[...] <- if (is_sets(value) || all(is.na(value))) {
    unclass(value)
  } else {
    strata_codes(value, sep = ",")
  }
  new_sets(text)
}

#' @export
c.manystrata_codes <- function(...) {
  if (!all(vapply(list(...), function(part) is.null(part) || is_sets(part), NA))) {
    refuse("Sets of codes combine only with others from {.fn strata_codes}.", "codes")
  }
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
  shown <- paste0(
    "{",
    show_text(unescape_codes(rs_distinct_sets(unclass(x))), 40L),
    "}",
    recycle0 = TRUE
  )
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
