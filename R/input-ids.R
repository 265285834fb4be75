# Matches a cohort's people with those of a long table, by the value of their ids.

# From the quosure `by`: the cohort's `ids`, and the `name` of their column among `columns`. An id
# that is named in a string is sought in `env`.
read_ids <- function(by, columns, env) {
  expr <- rlang::quo_get_expr(by)
  shape <- "Write `by = id`, or `by = c(id = \"person_id\")` where the long table has another name
            for it. To call `strata_codes()` outside a formula, write `by = cohort$id`."
  fail <- function(error = NULL) {
    refuse("{.arg by} does not give the people's ids.", i = shape, kind = "codes", parent = error)
  }
  value <- function(quosure) tryCatch(rlang::eval_tidy(quosure), error = fail)
  if (is.null(expr)) {
    refuse("A long table needs {.arg by}, the person's id.", i = shape, kind = "codes")
  }
  ids <- value(by)
  if (is.function(ids)) {
    fail()
  }
  name <- if (rlang::is_call(expr, c("$", "[["))) expr[[3L]] else expr
  name <- if (is.symbol(name) || is.character(name)) as.character(name)
  if (rlang::is_string(ids) && (is.character(expr) || !isTRUE(name %in% columns))) {
    name <- unname(ids)
    own <- if (nzchar(rlang::names2(ids))) names(ids) else name
    ids <- value(rlang::new_quosure(as.symbol(own), env))
  }
  if (!isTRUE(name %in% columns)) {
    refuse(
      "{.arg from} has no column {show_names(name %||% term_name(expr))}.",
      i = if (!is.null(name)) "{unknown_hint(name, columns)}",
      i = shape,
      kind = "codes"
    )
  }
  list(ids = plain_ids(check_column(ids, name, length(ids))), name = name)
}

# Numbers, or text without the blanks that a database trims too.
plain_ids <- function(ids) {
  ids <- if (is.object(ids)) stored_values(ids, TRUE) else as.vector(ids)
  if (!is.character(ids)) {
    return(ids)
  }
  coded <- code_whole(ids)
  trimws(valid_text(coded$labels), whitespace = "[\\h\\v\u200b\ufeff]")[rs_codes(coded)]
}

is_number_text <- function(ids) grepl("^[0-9.]{1,15}(e[+]?[0-9]{1,2})?$", ids)

# One spelling for each number, so that 7 meets "007" and 100000 meets "1e+05".
id_text <- function(ids) {
  if (!is.character(ids)) {
    return(all_digits(ids))
  }
  spelt <- is_number_text(ids)
  ids[spelt] <- all_digits(suppressWarnings(as.double(ids[spelt])))
  sub("^0+([0-9]+)$", "\\1", ids)
}

# The cohort's distinct `people`, and the place among them of each id `of_cohort` and `of_table`.
# Ids that are compared `by_value` make one person of two spellings of a number.
link_ids <- function(cohort, table, by_value = is.character(cohort) != is.character(table)) {
  people <- unique(cohort[!is.na(cohort)])
  place <- match(cohort, people)
  if (!by_value) {
    return(list(people = people, of_cohort = place, of_table = match(table, people)))
  }
  values <- id_text(people)
  kept <- !duplicated(values) & !is.na(values)
  distinct <- unique(table)
  list(
    people = people[kept],
    of_cohort = match(values, values[kept])[place],
    of_table = match(id_text(distinct), values[kept])[match(table, distinct)]
  )
}

# `matches` has the cohort's `people`, whether each was `found`, the number of the table's `others`,
# and some or all of those as `strangers`.
report_matches <- function(matches) {
  people <- matches$people
  found <- sum(matches$found)
  others <- matches$others
  warn_rounded_ids(people, "The cohort")
  warn_rounded_ids(matches$strangers, "`from`")
  warn_padded_ids(people[!matches$found], matches$strangers)
  if (found == 0L) {
    refuse_unmatched(people, matches$strangers)
  }
  if (found < length(people) || others > 0) {
    notify(
      "Found {show_count(found)} of the cohort's {show_count(length(people), 'id')} in
       {.arg from}.",
      i = if (found < length(people)) {
        "Kept with no code: {show_count(length(people) - found, 'id')}."
      },
      i = if (others > 0) "Not in the cohort, and not used: {show_count(others, 'id')}.",
      kind = "codes"
    )
  }
}

refuse_unmatched <- function(people, strangers) {
  refuse(
    "No id of the cohort is in {.arg from}.",
    i = "The cohort has {if (length(people) > 0L) show_values(people, 3L) else 'no ids'}. The
         table has {if (length(strangers) > 0L) show_values(strangers, 3L) else 'no rows'}.",
    i = "If that is only one group of the cohort, as in a grouped {.fn mutate}, ungroup it and
         make the sets once for everyone.",
    kind = "codes"
  )
}

# Past 2^53 a double stands for several whole numbers.
warn_rounded_ids <- function(ids, holder) {
  long <- if (is.double(ids)) ids[which(abs(ids) >= 2^53)]
  if (length(long) > 0L) {
    caution(
      "{holder} has ids as numbers too long to be exact, such as {all_digits(long[[1L]])}. People
       may get no records, or those of someone else.",
      i = "Read the ids again as text or as 64-bit integers, as with
           {.code colClasses = \"character\"} or a driver's {.code bigint = \"integer64\"}.",
      kind = "codes"
    )
  }
}

# A cohort that was merged with its claims has a row for each claim. Its rows may also be a person's
# episodes, which only an index date can tell apart.
report_repeated_ids <- function(rows, people, dated) {
  if (rows <= people) {
    return()
  }
  fit <- entry_call(c("strata_ate", "strata_bounds", "strata_rate", "strata_odds"))
  clustered <- !is.null(fit[["cluster"]])
  if (!clustered || !dated) {
    say <- if (is.null(fit) || clustered) notify else caution
    say(
      "The cohort has {show_count(rows, 'row')} for {show_count(people, 'id')}.",
      i = if (!dated) {
        "The rows of one id share all their codes, so an earlier episode gets those of a later
         one. Give {.arg date} and {.arg index} for each row to have its own."
      },
      i = if (!clustered) {
        "A fit counts each row as a person, which makes its interval too narrow. If the rows are a
         person's episodes, name the id in {.arg cluster}. Otherwise give the cohort as it was
         before any merge with its claims."
      },
      kind = "repeated_ids"
    )
  }
}

# Two texts may be two people, so "007" is not matched with "7".
warn_padded_ids <- function(unmatched, strangers) {
  if (is.character(unmatched) && is.character(strangers)) {
    twin <- match(id_text(unmatched), id_text(strangers), incomparables = NA)
    if (!all(is.na(twin))) {
      caution(
        "The cohort's {show_values(unmatched[!is.na(twin)][[1L]])} is not matched with the table's
         {show_values(strangers[twin[!is.na(twin)]][[1L]])}. That leaves
         {show_count(sum(!is.na(twin)), 'id')} with no code.",
        i = "If they are the same people, make the ids numbers in either table.",
        kind = "codes"
      )
    }
  }
}
