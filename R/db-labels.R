# Fetches the distinct values of columns, so that the rules for data in memory can read them.

# Of a confounder or a compared column with more labels, only those that the engine finds alike.
most_labels <- 100000L

# A value travels as text and, where it is one, as a number: text loses a double's last digits.
label_columns <- function(db, column) {
  kind <- db$kinds[[column]]
  number <- switch(
    kind,
    text = ,
    time = sql_double(db, "NULL"),
    any = sql_case(sprintf("NOT %s", sql_is_text(column, kind)), sql_double(db, column)),
    sql_double(db, column)
  )
  with_names(c(sql_text(db, column), number), c("label_%s", "number_%s"), column)
}

# The column that `found` holds the label_columns() of, coded as it would be in memory.
fetched_column <- function(db, column, found) {
  term <- db$terms[[column]]
  values <- as.double(found[[paste0("number_", column)]])
  exact <- term$kind %in% c("real", "date") || all(abs(values) < 2^53)
  if (anyNA(values) || !exact) {
    values <- as.character(found[[paste0("label_", column)]])
  } else if (term$kind == "boolean") {
    values <- values == 1
  } else if (term$kind == "date") {
    values <- .Date(values)
  }
  if (!is.null(term$levels)) {
    values <- if (isTRUE(term$levels)) factor(values) else factor(values, term$levels)
  }
  code_whole(values)
}

# The first `most` distinct values of a column, text first, with any `summaries` of their bundles.
fetch_values <- function(db, column, most, summaries = NULL, from = db$bundles) {
  values <- sql_select(c(label_columns(db, column), summaries), from, groups = column)
  order <- sql_flag(sprintf("number_%s IS NOT NULL", column))
  fetch(db, sql_select("*", sql_from(values), sprintf("ORDER BY %s, 2, 1 LIMIT %d", order, most)))
}

# SQL that gives each of the `found` values of a column its code.
sql_recode <- function(db, column, found, codes) {
  numbers <- as.double(found[[paste0("number_", column)]])
  by_number <- !anyNA(numbers) && (db$kinds[[column]] == "real" || all(abs(numbers) < 2^53))
  when <- if (by_number) {
    paste(sql_double(db, column), "=", sql_numbers(db, numbers))
  } else {
    paste(sql_text(db, column), "=", sql_strings(db, found[[paste0("label_", column)]]))
  }
  sql_case(when, codes)
}

# For each of `columns`, the distinct texts in the bundles `from`.
fetch_labels <- function(db, columns, from) {
  distinct <- function(column) {
    label <- sql_text(db, column)
    if (db$kinds[[column]] == "any") {
      label <- sql_case(sql_is_text(column, "any"), label)
    }
    sql_from(paste("SELECT DISTINCT", label, "AS label FROM", from), "ms_labels")
  }
  some <- function(column) {
    labels <- sql_select("label", distinct(column), "LIMIT", most_labels + 1L)
    sql_select(c(place = match(column, columns), "label"), sql_from(labels))
  }
  union <- function(batch) fetch(db, paste(vapply(batch, some, ""), collapse = " UNION ALL "))
  found <- do.call(rbind, lapply(in_batches(columns, 50L), union))
  labels <- split(as.character(found$label), factor(found$place, seq_along(columns), columns))
  for (column in columns[lengths(labels) > most_labels]) {
    folded <- sprintf("LOWER(%s)", sprintf(db$dialect$trim, "label"))
    ends <- c(one = "MIN(label)", other = "MAX(label)")
    twins <- sql_select(ends, distinct(column), groups = folded)
    twins <- fetch(db, paste(twins, "HAVING COUNT(*) > 1 OR MIN(label) IS NULL LIMIT 100"))
    labels[[column]] <- structure(unique(as.character(unlist(twins))), partial = TRUE)
  }
  labels
}

# The number of levels of each of `columns`, with the warnings that data in memory gets.
count_levels <- function(db, columns) {
  kinds <- db$kinds[columns]
  labels <- fetch_labels(db, columns[kinds %in% c("text", "any")], db$bundles)
  whole <- vapply(labels, function(found) is.null(attr(found, "partial")), NA)
  known <- names(labels)[whole & kinds[names(labels)] == "text"]
  counted <- setdiff(columns, known)
  numeric <- columns[kinds %in% c("real", "decimal", "any")]
  fractional <- function(x) {
    number <- sprintf("NOT (%s)", sql_is_text(x, db$kinds[[x]]))
    sprintf("MAX(%s)", sql_flag(paste(number, "AND", sql_is_fractional(db, sql_double(db, x)))))
  }
  gap <- sql_flag(sprintf("%s IS NULL", counted))
  summaries <- c(
    stats::setNames(sprintf("COUNT(DISTINCT %s) + MAX(%s)", counted, gap), counted),
    with_names(vapply(numeric, fractional, ""), "part_%s", numeric)
  )
  found <- c(lengths(labels[known]), fetch_summaries(db, summaries, db$bundles))
  for (x in columns[!duplicated(db$names[columns])]) {
    warn_lookalikes(db$names[[x]], if (x %in% names(labels)) text_levels(c(labels[[x]]))$twins)
    warn_written_na(db$names[[x]], labels[[x]])
    if (x %in% numeric && found[[paste0("part_", x)]] > 0 && found[[x]] > 20) {
      warn_continuous(db$names[[x]], found[[x]])
    }
  }
  stats::setNames(as.double(found[columns]), columns)
}

# R's own readers would have taken this text for a missing value.
warn_written_na <- function(name, labels) {
  if ("NA" %in% labels) {
    caution(
      "{show_names(name)} holds the text \"NA\", which is a level like any other.",
      i = "If it marks a missing value, have the engine read it as NULL: in DuckDB, with
           {.code read_csv(..., nullstr = 'NA')}.",
      kind = "written_na"
    )
  }
}
