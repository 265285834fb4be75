# Matches a cohort's people with those of a long table, by the value of their ids.

# From the quosure `by`: the cohort's `ids`, and the `name` of their column among `columns`. An id
# that is named in a string is sought in `env`.
read_ids <- function(by, columns, env) {
  expr <- rlang::quo_get_expr(by)
  shape <- "Write `by = id`, or `by = c(id = \"person_id\")` where the long table has another name
            for it. Outside a formula, write `by = cohort$id`."
  value <- function(quosure) {
    tryCatch(rlang::eval_tidy(quosure), error = function(error) {
      refuse(c("{.arg by} does not give the people's ids.", i = shape), "codes", parent = error)
    })
  }
  if (is.null(expr)) {
    refuse(c("A long table needs {.arg by}, the person's id.", i = shape), "codes")
  }
  ids <- value(by)
  if (is.function(ids)) {
    refuse(c("{.arg by} does not give the people's ids.", i = shape), "codes")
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
      c("{.arg from} has no column {show_names(name %||% term_name(expr))}.", i = shape),
      "codes"
    )
  }
  list(ids = plain_ids(check_column(ids, name, length(ids))), name = name)
}

# Numbers, or text without stray blanks.
plain_ids <- function(ids) {
  ids <- if (is.object(ids)) stored_values(ids, TRUE) else as.vector(ids)
  if (!is.character(ids)) {
    return(ids)
  }
  coded <- code_whole(ids)
  trimws(valid_text(coded$labels))[rs_codes(coded)]
}

# One spelling for each number, so that 7 meets "007" and 100000 meets "1e+05".
id_text <- function(ids) {
  if (!is.character(ids)) {
    return(replace(show_text(as.double(ids), 1000L), is.na(ids), NA))
  }
  spelt <- grepl("^[0-9.]{1,15}(e[+]?[0-9]{1,2})?$", ids)
  ids[spelt] <- id_text(suppressWarnings(as.double(ids[spelt])))
  sub("^0+([0-9]+)$", "\\1", ids)
}

# For each of `ids`, its place among the distinct `people`.
match_ids <- function(ids, people) {
  if (is.character(ids) == is.character(people)) {
    return(match(ids, people, incomparables = NA))
  }
  distinct <- unique(ids)
  match(id_text(distinct), id_text(people), incomparables = NA)[match(ids, distinct)]
}

# `found` counts the cohort's people who have a row, and `others` the table's who are not in it.
report_matches <- function(people, found, others, example) {
  if (found == 0L) {
    refuse(
      c(
        "No id of the cohort is in {.arg from}.",
        i = "The cohort has {show_values(people, 3L)}. The table has
             {if (length(example) > 0L) show_values(example, 3L) else 'no rows'}."
      ),
      "codes"
    )
  }
  if (found < length(people) || others > 0) {
    notify(
      c(
        "Found {show_count(found)} of the cohort's {show_count(length(people), 'id')} in
         {.arg from}.",
        i = if (found < length(people)) {
          "Kept with no code: {show_count(length(people) - found, 'id')}."
        },
        i = if (others > 0) "Not in the cohort, and not used: {show_count(others, 'id')}."
      ),
      "codes"
    )
  }
}

# A cohort that was merged with its claims has a row for each claim.
warn_repeated_ids <- function(rows, people) {
  fit <- if (rows > people) {
    entry_call(c("strata_ate", "strata_bounds", "strata_rate", "strata_odds"))
  }
  if (rows > people && is.null(fit[["cluster"]])) {
    say <- if (is.null(fit)) notify else caution
    say(
      c(
        "The cohort has {show_count(rows, 'row')} for {show_count(people, 'id')}. A fit counts each
         row as a person, which makes its interval too narrow.",
        i = "Give the cohort as it was before any merge with its claims. If the rows are a person's
             episodes, name the id in {.arg cluster} too."
      ),
      "repeated_ids"
    )
  }
}

# Two texts may be two people, so "007" is not matched with "7".
warn_padded_ids <- function(unmatched, strangers) {
  if (is.character(unmatched) && is.character(strangers)) {
    twin <- match(id_text(unmatched), id_text(strangers))
    if (!all(is.na(twin))) {
      caution(
        c(
          "The cohort's {show_values(unmatched[!is.na(twin)][[1L]])} is not matched with the table's
           {show_values(strangers[twin[!is.na(twin)]][[1L]])}. That leaves
           {show_count(sum(!is.na(twin)), 'id')} with no code.",
          i = "If they are the same people, make the ids numbers in either table."
        ),
        "codes"
      )
    }
  }
}
