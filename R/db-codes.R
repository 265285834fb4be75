# A long table of claims in a database. Only the cohort's distinct codes come back, with counts.

# Each query lists this many ids, so it needs no right to write.
ids_per_query <- 20000L

codes_problem <- "The database could not read the codes."

# Codes of these kinds travel as text, since a driver would round the long ones.
spelt_kinds <- c("whole", "decimal", "any")

# Gives what gather_claims() gives for the same rows in memory.
fetch_claims <- function(from, quosures, cohort, window) {
  check_reads_table(quosures, database_columns(from))
  dialect <- with_connection(from, known_dialect)
  if (is.null(dialect)) {
    return(collect_claims(from, quosures, cohort, window))
  }
  with_database(from, function(db) {
    exprs <- c(list(as.symbol(cohort$name)), unname(quosures), stored_date(db, window$date))
    db <- select_columns(db, from, exprs, codes_problem)
    codes <- stats::setNames(db$terms[1L + seq_along(quosures)], names(quosures))
    db$announce("matching the ids")
    ids <- find_ids(db, db$terms[[1L]], cohort$ids)
    if (ids$everyone == 0) {
      refuse_unmatched(ids$link$people, NULL)
    }
    episodes <- find_episodes(ids$link, window)
    dates <- if (!is.null(window)) find_dates(db, db$terms[[length(exprs)]], window)
    windows <- if (!is.null(window)) list_windows(ids$link$of_table, episodes, dates, window)
    db$announce("counting the codes")
    rows <- fetch_counts(db, ids, codes, dates, windows)
    c(
      counted_claims(rows, codes, ids, windows),
      list(episodes = episodes, matches = count_matches(db, ids, rows[["id"]]), dates = dates$read)
    )
  })
}

# What reads no column would be one code for everyone.
check_reads_table <- function(quosures, columns) {
  for (at in seq_along(quosures)) {
    expr <- rlang::quo_get_expr(quosures[[at]])
    value <- function() tryCatch(rlang::eval_tidy(quosures[[at]]), error = identity)
    reads <- length(columns_in(expr, columns)) > 0L || "sql" %in% all.names(expr)
    if (!reads && !inherits(value(), c("sql", "ident"))) {
      refuse_codes(quosures[[at]], names(quosures)[[at]], columns)
    }
  }
}

# A row for each distinct `id`, as a place among those of `ids`, and its `codes`, with their count
# in `n`. With `windows`, each row has its `window` and `place` too.
fetch_counts <- function(db, ids, codes, dates, windows) {
  code <- function(term) if (term$kind %in% spelt_kinds) sql_id_text(db, term) else term$sql
  columns <- with_names(vapply(codes, code, ""), "ms_code_%d", seq_along(codes))
  loose <- which(vapply(codes, `[[`, "", "kind") == "any")
  numeric <- sprintf("typeof(%s) IN ('integer', 'real')", vapply(codes[loose], `[[`, "", "sql"))
  columns <- c(columns, with_names(sql_flag(numeric), "ms_number_%d", loose))
  of_batch <- function(batch) {
    chosen <- paste("WHERE", sql_in(ids$sql, ids$literals[batch]))
    claims <- sql_select(c(ms_id = ids$key, ms_day = dates$sql, columns), db$rows, chosen)
    if (!is.null(windows)) {
      return(fetch_windowed(db, claims, names(columns), windows, batch, ids$literals))
    }
    keys <- c("ms_id", names(columns))
    rows <- fetch(db, sql_step(claims, keys, c(n = sql_double(db, "COUNT(*)")), keys))
    c(list(id = match(rows$ms_id, ids$values)), rows[-1L])
  }
  wanted <- which(!is.na(ids$link$of_table))
  stack_answers(lapply(in_batches(wanted, ids_per_query), of_batch))
}

# Joins the answers to several queries, each a list of columns. A driver may give any type to a
# column with no values, so those take the type of the rest.
stack_answers <- function(answers) {
  answers <- Filter(function(rows) length(rows) > 0L && length(rows[[1L]]) > 0L, answers)
  stack <- function(name) {
    parts <- lapply(answers, `[[`, name)
    empty <- vapply(parts, function(part) is.logical(part) && all(is.na(part)), NA)
    typed <- c(parts[!empty], list(NA))[[1L]]
    parts[empty] <- lapply(parts[empty], function(part) typed[as.integer(part)])
    do.call(c, parts)
  }
  if (length(answers) > 0L) lapply(rlang::set_names(names(answers[[1L]])), stack)
}

# One of SQLite's values as text, with no ".0" after a whole number.
sql_any_text <- function(db, x) {
  whole <- sprintf("typeof(%1$s) = 'real' AND %1$s = CAST(%1$s AS INTEGER)", x)
  sql_case(whole, sql_text(db, sql_whole(x)), sql_text(db, x))
}

# The `columns`, `rows`, `episode` and `places` of the claims. A code that recurs is given twice.
counted_claims <- function(rows, codes, ids, windows) {
  used <- if (is.null(windows)) seq_along(rows$id) else which(rows$place == 2L)
  used <- c(used, used[rows$n[used] > 1])
  columns <- Map(\(term, at) fetched_codes(rows, at, term$kind, used), codes, seq_along(codes))
  if (is.null(windows)) {
    return(list(columns = columns, episode = ids$link$of_table[rows$id[used]]))
  }
  indexed <- !is.na(windows$episode[rows$window])
  places <- vapply(seq_along(claim_places), \(at) sum(rows$n[indexed & rows$place == at]), 0)
  names(places) <- claim_places
  list(columns = columns, episode = windows$episode[rows$window[used]], places = places)
}

# The text is marked where the table has `numbers`, as R would hold them.
fetched_codes <- function(rows, at, kind, used) {
  values <- rows[[sprintf("ms_code_%d", at)]][used] %||% character()
  if (!kind %in% spelt_kinds) {
    return(if (kind == "date") as_date(values) else values)
  }
  text <- as.character(values)
  if (kind == "decimal") {
    text <- sub("[.]0*$|([.][0-9]*[1-9])0+$", "\\1", text)
  }
  numbers <- if (kind == "any") rows[[sprintf("ms_number_%d", at)]][used] == 1L else !is.na(text)
  # Numbers that are too long for a double come whole, and have no zeros to lose.
  structure(text, numbers = any(numbers) && !any(nchar(text[numbers]) > 15L))
}

# fetch_claims() for an engine that has no dialect here, through dbplyr alone.
collect_claims <- function(from, quosures, cohort, window) {
  if (!is.null(window)) {
    refuse(
      "{.arg date} works in memory and in {show_list(names(dialects))}, and {.arg from} is in
       another engine.",
      i = "Fetch the cohort's claims with {.fn dplyr::collect} first.",
      kind = "unsupported"
    )
  }
  lazy <- function(query) in_database(NULL, dplyr::collect(query), codes_problem)
  own <- sprintf("ms_code_%d", seq_along(quosures))
  columns <- c(list(ms_id = as.symbol(cohort$name)), stats::setNames(quosures, own))
  table <- in_database(NULL, dplyr::transmute(dplyr::ungroup(from), !!!columns), codes_problem)
  table <- dplyr::filter(dplyr::arrange(table), !is.na(.data$ms_id))
  sample <- plain_ids(lazy(utils::head(dplyr::select(table, "ms_id"), 3L))$ms_id)
  people <- unique(cohort$ids[!is.na(cohort$ids)])
  wanted <- suppressWarnings(as.double(people))
  as_text <- is.character(sample) || any(abs(wanted) >= 2^53, na.rm = TRUE)
  if (as_text) {
    table <- dplyr::mutate(table, ms_id = as.character(.data$ms_id))
  }
  everyone <- dplyr::distinct(table, !!as.symbol("ms_id"))
  if (as_text) {
    # Only the table can say how it spells an id.
    wanted <- as.character(lazy(everyone)$ms_id)
    wanted <- wanted[id_text(plain_ids(wanted)) %in% id_text(people)]
  }
  of_batch <- function(batch) {
    # dbplyr writes only 15 digits of a number, and its versions bracket SQL in `%in%` differently.
    chosen <- if (as_text) {
      call("%in%", quote(ms_id), batch)
    } else {
      call("%IN%", quote(ms_id), dbplyr::sql(sprintf("(%s)", toString(sprintf("%.17g", batch)))))
    }
    rows <- dplyr::count(dplyr::filter(table, !!chosen), !!!rlang::syms(names(columns)), name = "n")
    as.list(lazy(rows))
  }
  rows <- stack_answers(lapply(in_batches(wanted[!is.na(wanted)], ids_per_query), of_batch))
  twice <- c(seq_along(rows$n), which(as.double(rows$n) > 1))
  ids <- if (length(twice) > 0L) plain_ids(rows$ms_id)[twice] else sample
  codes <- stats::setNames(lapply(own, function(name) rows[[name]][twice]), names(quosures))
  claims <- link_claims(ids, codes, cohort)
  count <- as.double(lazy(dplyr::count(everyone, name = "n"))$n)
  claims$matches$others <- claims$matches$others + count - length(unique(ids))
  claims
}
