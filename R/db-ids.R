# Finds how a database spells a cohort's ids, so that R can match them as it does in memory.

# Gives the `values` that may be the cohort's, their `literals`, and their `link` to it. `sql` is
# what to compare with a literal, and `key` what to fetch. The table has `everyone` distinct ids.
find_ids <- function(db, term, cohort) {
  census <- count_ids(db, term)
  people <- unique(cohort[!is.na(cohort)])
  ids <- if (census$text) spell_text_ids(db, term, people) else spell_number_ids(db, term, people)
  by_value <- is.character(cohort) != census$text || (!census$text && is.character(ids$values))
  link <- link_ids(cohort, plain_ids(ids$values), by_value)
  c(ids, census, list(link = link))
}

sql_id_text <- function(db, term) {
  switch(term$kind, any = sql_any_text(db, term$sql), text = term$sql, sql_text(db, term$sql))
}

distinct_ids <- function(db, sql) {
  sql_from(paste("SELECT DISTINCT", sql, "AS ms_id FROM", db$rows), "ms_ids")
}

# How many ids the table has, whether they are `text`, and one that a double has `rounded`, or NA.
# In SQLite, one text makes them all text.
count_ids <- function(db, term) {
  text <- !term$kind %in% c("whole", "decimal", "real", "date", "any")
  trimmed <- function(x) sprintf("NULLIF(%s, '')", sprintf(db$dialect$trim, x))
  is_text <- sql_is_text("ms_id", term$kind)
  id <- if (text) trimmed("ms_id") else "ms_id"
  if (term$kind == "any") {
    id <- sql_case(is_text, trimmed("ms_id"), sql_any_text(db, "ms_id"))
  }
  real <- switch(term$kind, any = "typeof(ms_id) = 'real'", real = "1 = 1")
  long <- "ABS(ms_id) BETWEEN 9007199254740992 AND 1e300"
  summaries <- c(
    rounded = if (!is.null(real)) sprintf("MAX(%s)", sql_case(paste(real, "AND", long), "ms_id")),
    everyone = sprintf("COUNT(DISTINCT %s)", id),
    text = sprintf("MAX(%s)", sql_flag(sprintf("%s AND %s IS NOT NULL", is_text, id)))
  )
  ids <- distinct_ids(db, if (text) sql_id_text(db, term) else term$sql)
  found <- fetch_summaries(db, summaries, ids)
  text <- text || isTRUE(found[["text"]] == 1)
  list(everyone = found[["everyone"]], text = text, rounded = unname(found["rounded"]))
}

# The search passes over blanks and leading zeros, and takes in what may be another way to write a
# number. It finds too many, and link_ids() decides.
spell_text_ids <- function(db, term, people) {
  sql <- sql_id_text(db, term)
  search <- function(condition) {
    query <- sql_select("ms_id", distinct_ids(db, sql), "WHERE", condition)
    as.character(fetch(db, query)$ms_id)
  }
  bare <- sprintf(db$dialect$unpad, sprintf(db$dialect$trim, "ms_id"))
  spelt <- if (is.character(people)) people else id_text(people)
  numbers <- is_number_text(spelt)
  wanted <- unique(sub("^0+", "", c(spelt, id_text(spelt[numbers]))))
  wanted <- sql_strings(db, wanted[!is.na(wanted)])
  # DuckDB would compare a computed text with each item of a plain list in turn.
  among <- function(batch) {
    sprintf("%s IN (SELECT * FROM (VALUES %s) ms_wanted)", bare, toString(sprintf("(%s)", batch)))
  }
  conditions <- c(
    vapply(in_batches(wanted, ids_per_query), among, ""),
    if (any(numbers)) "ms_id LIKE '%.%' OR ms_id LIKE '%e%'"
  )
  values <- unique(as.character(unlist(lapply(conditions, search))))
  list(values = values, literals = sql_strings(db, values), sql = sql, key = sql)
}

# Past 2^53, a column of whole numbers is read by its digits.
spell_number_ids <- function(db, term, people) {
  digits <- if (is.character(people)) id_text(people) else people
  values <- suppressWarnings(as.double(digits))
  exact <- term$kind != "real" && any(abs(values) >= 2^53, na.rm = TRUE)
  if (exact) {
    values <- unique(grep("^-?[0-9]{1,38}$", id_text(digits), value = TRUE))
    key <- sql_id_text(db, term)
    return(list(values = values, literals = sql_strings(db, values), sql = key, key = key))
  }
  values <- unique(values[is.finite(values)])
  literals <- ifelse(values == trunc(values), all_digits(values), sprintf("%.17e", values))
  list(values = values, literals = literals, sql = term$sql, key = sql_double(db, term$sql))
}

# What report_matches() needs. `held` are the places among the `ids` of those that have a claim.
count_matches <- function(db, ids, held) {
  link <- ids$link
  held <- unique(held)
  strangers <- if (length(held) == 0L) {
    present <- paste("WHERE", ids$sql, "IS NOT NULL LIMIT 3")
    fetch(db, paste("SELECT DISTINCT", ids$key, "AS ms_id FROM", db$rows, present))$ms_id
  }
  strangers <- if (ids$text) {
    c(ids$values[is.na(link$of_table)], as.character(strangers))
  } else if (is.na(ids$rounded)) {
    c(double(), strangers)
  } else {
    ids$rounded
  }
  strangers <- unique(plain_ids(strangers))
  found <- tabulate(link$of_table[held], length(link$people)) > 0L
  others <- ids$everyone - length(unique(plain_ids(ids$values[held])))
  new_matches(link, found, strangers[!is.na(strangers)], others)
}
