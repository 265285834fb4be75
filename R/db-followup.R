# Has a database find the first events. Only a line for each index date comes back.

# Gives what gather_first_events() gives for the same rows in memory.
fetch_first_events <- function(from, plan) {
  if (is.null(with_connection(from, known_dialect))) {
    refuse(
      "{.arg from} is in an engine other than {show_list(names(dialects))}.",
      i = "Fetch the cohort's records with {.fn dplyr::collect} first.",
      kind = "unsupported"
    )
  }
  with_database(from, function(db) {
    db <- followup_terms(db, from, plan)
    db$announce("looking for the outcome")
    met <- sql_outcome(db, db$terms$outcome)
    nameless <- inspect_outcome(db, met, plan)
    db$announce("matching the ids")
    ids <- find_ids(db, db$terms$id, plan$cohort$ids)
    hits <- sql_from(sql_select("*", db$rows, "WHERE", met, "= 1"), "ms_hits")
    dates <- find_dates(revise_database(db, rows = hits), db$terms$date, plan)
    episodes <- find_episodes(ids$link, plan)
    windows <- list_windows(ids$link$of_table, episodes, dates, list(far = plan$washout, near = 0))
    db$announce("finding the first events")
    rows <- fetch_first_keys(db, ids, met, dates$sql, windows)
    id <- windows$id[rows$ms_window]
    matches <- check_matches(count_matches(db, ids, id))
    once <- !duplicated(id)
    check_records(plan, sum(rows$undecided[once]), sum(rows$undated[once]), nameless)
    # A person whose id has several spellings has a line for each, and the earliest is set last.
    days <- dates$days[match(rows$earliest, dates$keys)]
    sorted <- order(days, decreasing = TRUE, na.last = NA)
    first <- rep(Inf, length(episodes$person))
    first[windows$episode[rows$ms_window[sorted]]] <- days[sorted]
    first <- first[episodes$of_row]
    list(first = first, person = ids$link$of_cohort, matches = matches, dates = dates$read)
  })
}

# A computed date is left to dbplyr, as it is for claims.
followup_terms <- function(db, from, plan) {
  date <- stored_date(db, plan$date)
  columns <- database_columns(from)
  if (length(columns_in(rlang::quo_get_expr(date), columns)) == 0L) {
    refuse("The date {show_names(plan$names[['date']])} uses no column of {.arg from}.", "dates")
  }
  if (!rlang::quo_is_symbol(date)) {
    name <- make.unique(c(tolower(columns), "ms_date"), "_")[[length(columns) + 1L]]
    problem <- "The date could not be translated to SQL."
    from <- in_database(db, dplyr::mutate(from, !!!rlang::set_names(list(date), name)), problem)
    date <- rlang::new_quosure(as.symbol(name), baseenv())
  }
  id <- rlang::new_quosure(as.symbol(plan$cohort$name), baseenv())
  db <- revise_database(db, names = unname(plan$names[c("by", "date", "outcome")]))
  translate_terms(db, from, list(id = id, date = date, outcome = plan$outcome))
}

# 1 for a record of the outcome, 0 for another, NULL if unknown, and any other number for no flag.
sql_outcome <- function(db, term) {
  if (term$kind %in% c("text", "date", "time")) {
    return("2")
  }
  number <- sql_as_double(db, term)
  if (term$kind == "any") sql_case(sql_is_text(term$sql, "any"), 2L, number) else number
}

# Checks the condition as in memory, and counts the records of the outcome that have no id.
inspect_outcome <- function(db, met, plan) {
  term <- db$terms$outcome
  keys <- unique(vapply(term$comparisons, `[[`, "", "key"))
  columns <- with_names(keys, "c%d", seq_along(keys))
  db <- revise_database(db, kinds = replace(columns, TRUE, "text"))
  labels <- fetch_labels(db, names(columns), sql_from(sql_select(columns, db$rows)))
  warn_comparisons(term$comparisons, stats::setNames(labels, keys), strict = FALSE)
  id <- sql_clean(db, db$terms$id$sql, db$terms$id$kind, FALSE)
  counted <- c(
    hits = paste(met, "= 1"),
    odd = paste(met, "NOT IN (0, 1)"),
    nameless = paste(met, "= 1 AND", id, "IS NULL"),
    doubts = sql_any(term$doubts)
  )
  counted[] <- sprintf("COUNT(CASE WHEN %s THEN 1 END)", counted)
  found <- fetch_summaries(db, counted, db$rows)
  if (found[["doubts"]] > 0) {
    warn_engine_decides(plan$names[["outcome"]], "it meets values that SQL and R treat differently")
  }
  check_outcome_met(plan, found[["odd"]] == 0, found[["hits"]])
  found[["nameless"]]
}

# For each of the `windows` whose id has any record: the `earliest` key of the outcome that is not
# below its low one, and the numbers of its id's records that are `undecided` and `undated`.
fetch_first_keys <- function(db, ids, met, key, windows) {
  columns <- c(ms_id = ids$key, ms_met = met, ms_day = sql_case(paste(met, "= 1"), key))
  summaries <- c(
    earliest = "MIN(CASE WHEN ms_day >= ms_low THEN ms_day END)",
    undecided = "COUNT(*) - COUNT(ms_met)",
    undated = "SUM(ms_met) - COUNT(ms_day)"
  )
  summaries[] <- sql_double(db, summaries)
  # SQLite indexes the right side of a cross join, and only where the left has no type to impose.
  on <- if (is.null(db$dialect$type_of)) "+ms_id = ms_person" else "ms_id = ms_person"
  of_batch <- function(at) {
    people <- ids$literals[windows$id[at]]
    records <- sql_select(columns, db$rows, "WHERE", sql_in(ids$sql, unique(people)))
    records <- sql_from(paste(records, db$dialect$fence), "ms_records")
    joined <- paste(records, "CROSS JOIN ms_windows WHERE", on)
    values <- toString(sprintf("(%s, %d, %.0f)", people, at, windows$low[at]))
    listed <- sprintf("WITH ms_windows (ms_person, ms_window, ms_low) AS (VALUES %s)", values)
    fetch(db, paste(listed, sql_select(c("ms_window", summaries), joined, groups = "ms_window")))
  }
  stack_answers(lapply(in_batches(seq_along(windows$id), ids_per_query), of_batch))
}
