# Reads the user's table once, into bundles: the rows that agree in every category. All later
# queries read the bundles.
#
# The columns are y for the outcome, or e and f for events and non-events; a for the treatment,
# w the counts, u the sampling weights, s the subset, x1, x2, ... the confounders, g1, ... the
# subgroups, i1, ... the imputations, and c1, ... what was compared. A column of numbers keeps only
# whether it is missing, beside its summaries. The rows of a bundle also share one `weight`, as the
# jackknife needs.

amount_columns <- c("e", "f", "w", "u")

amount_role <- function(column) if (column == "u") "weights" else "counts"

# Gives `db` with its bundles, and what inspect_bundles() `found`.
read_bundles <- function(db) {
  db$announce("reading the table")
  keyed <- isTRUE(db$terms[["y"]]$kind %in% c("text", "boolean"))
  read <- inspect_bundles(stage_bundles(db, keyed))
  found <- read$found
  lost <- if (keyed) c(spread = FALSE, bundles = FALSE) else lost_digits(read$db, found)
  if ((!keyed && found[["text_y"]] > 0 && found[["number_y"]] > 0) || all(lost)) {
    db$announce("reading the table again, to keep each value of the outcome")
    read <- inspect_bundles(stage_bundles(db, TRUE))
  }
  list(db = revise_database(read$db, careful = lost[["spread"]]), found = read$found)
}

stage_bundles <- function(db, keyed) {
  terms <- db$terms
  summed <- intersect(c(if (!keyed) "y", amount_columns), names(terms))
  kinds <- vapply(terms, `[[`, "", "kind")
  keys <- vapply(terms, `[[`, "", "sql")
  keys[kinds == "boolean"] <- sprintf("CAST(%s AS INTEGER)", keys[kinds == "boolean"])
  keys[summed] <- vapply(terms[summed], presence_sql, "", db)
  kinds[summed][kinds[summed] != "any"] <- "whole"
  numbers <- vapply(terms[summed], function(term) sql_as_double(db, term), "")
  # The people that a row stands for, or NULL for one.
  heads <- sprintf("(%s + %s)", numbers[summed == "e"], numbers[summed == "f"])
  factors <- c(numbers[summed == "w"], heads)
  people <- if (length(factors) > 0L) paste(factors, collapse = " * ")
  keys <- c(keys, nobody = if (!is.null(people)) sql_flag(paste(people, "= 0")))
  keys <- c(keys, weight = if ("u" %in% summed) numbers[["u"]])
  doubts <- unlist(lapply(terms, function(term) if (length(term$doubts)) sql_any(term$doubts)))
  doubts <- with_names(sql_flag(doubts), "doubt_%s", names(doubts))
  rows <- sql_select(c(keys, with_names(numbers, "v%s", summed), p = people, doubts), db$rows)

  times <- if (is.null(people)) "" else "p * "
  summaries <- c(
    n = "COUNT(*)",
    people = if (!is.null(people)) "SUM(p)",
    if ("y" %in% summed) {
      c(total = sprintf("SUM(%svy)", times), raw = sprintf("SUM(%svy * vy)", times))
    },
    total = if ("e" %in% summed) sprintf("SUM(ve%s)", if ("w" %in% summed) " * vw" else ""),
    fewer = if ("e" %in% summed) sprintf("MAX(%s)", sql_flag("vf < ve")),
    unlist(lapply(summed, extent_summaries, db)),
    with_names(sprintf("MAX(%s)", names(doubts)), "%s", names(doubts))
  )
  # The labels of a compared column count in every row, so those rows cannot be left out yet.
  where <- if ("s" %in% names(keys) && length(db$compared) == 0L) "WHERE s = 1 OR s IS NULL"
  query <- sql_select(c(names(keys), summaries), sql_from(rows), where, groups = names(keys))
  revise_database(
    db,
    keyed = keyed,
    kinds = kinds,
    staged_bundles = stage(db, query, length(keys) + length(summaries)),
    summaries = c(names(summaries), intersect(c("nobody", "weight"), names(keys)))
  )
}

# 1 for a number and NULL for none. Text among numbers stays as it is, to be shown.
presence_sql <- function(term, db) {
  loose <- term$kind == "any"
  value <- if (loose || term$kind == "whole") term$sql else sql_as_double(db, term)
  when <- c(if (loose) sql_is_text(value, "any"), paste(value, "IS NOT NULL"))
  sql_case(when, c(if (loose) value, 1L))
}

extent_summaries <- function(column, db) {
  value <- paste0("v", column)
  summaries <- c(low = sprintf("MIN(%s)", value), high = sprintf("MAX(%s)", value))
  if (!db$terms[[column]]$kind %in% c("whole", "boolean")) {
    summaries[["part"]] <- sprintf("MAX(%s)", sql_flag(sql_is_fractional(db, value)))
  }
  with_names(summaries, "%s_%s", names(summaries), column)
}

# The chosen bundles, with the columns in `dirty` cleaned as data in memory is. Each has `n` rows
# and `people`, and for a numeric outcome its `mean`, centred `squares`, `low`, `high` and `part`.
clean_bundles <- function(db, dirty) {
  columns <- stats::setNames(nm = names(db$kinds))
  clean <- function(x) sql_clean(db, x, db$kinds[[x]], x != "y")
  columns[dirty] <- vapply(dirty, clean, "")
  has <- function(summary) summary %in% db$summaries
  people <- if (has("people")) "people" else sql_double(db, "n")
  share <- sprintf("total / NULLIF(%s, 0)", people)
  outcome <- if (db$keyed) {
    y <- sql_case(sprintf("NOT (%s)", sql_is_text("y", db$kinds[["y"]])), sql_double(db, "y"))
    y <- if (db$kinds[["y"]] == "text") sql_double(db, "0") else y
    c(mean = y, squares = "0", low = y, high = y, part = sql_flag(sql_is_fractional(db, y)))
  } else if (has("raw")) {
    c(
      mean = sql_case("low_y = high_y", "low_y", share),
      squares = sql_case("low_y = high_y", "0", paste("raw - total *", share)),
      low = "low_y",
      high = "high_y",
      part = if (has("part_y")) "part_y" else "0"
    )
  } else {
    c(
      mean = share,
      squares = paste("(people - total) *", share),
      low = sql_flag("total = people"),
      high = sql_flag("total > 0"),
      part = "0"
    )
  }
  others <- c(setdiff(db$summaries, "people"), people = people, nobody = if (!has("nobody")) "0")
  where <- if ("s" %in% names(columns)) "WHERE s = 1"
  sql_from(sql_select(c(columns, others, outcome), db$staged_bundles, where), "ms_clean")
}

# Counts what is missing, finds the extents of the numbers, and gives `db` the bundles that are
# used.
inspect_bundles <- function(db) {
  db$announce("checking the values")
  columns <- grep("^[cs]", names(db$kinds), value = TRUE, invert = TRUE)
  required <- db$required
  weighted <- "u" %in% columns
  rows <- function(condition) sprintf("SUM(CASE WHEN %s THEN n ELSE 0 END)", condition)
  some <- function(condition) sprintf("MAX(%s)", sql_flag(condition))
  mixed <- intersect(c("y", amount_columns), columns)
  real <- setdiff(columns[db$kinds[columns] %in% c("real", "any")], mixed)
  extents <- grep("^(low_|high_|part_|doubt_|fewer)", db$summaries, value = TRUE)
  gap <- sql_any(paste(required, "IS NULL"))
  loose <- identical(db$kinds["y"], c(y = "any"))
  ends <- sprintf("%s(%s)", ifelse(startsWith(extents, "low"), "MIN", "MAX"), extents)
  summaries <- c(
    chosen = "SUM(n)",
    present = rows("nobody = 0"),
    dropped = rows(paste("nobody = 0 AND", gap)),
    weightless = if (weighted) rows(paste("nobody = 0 AND weight = 0 AND NOT", gap)) else "0",
    with_names(rows(sprintf("nobody = 0 AND %s IS NULL", columns)), "no_%s", columns),
    text_y = "0",
    number_y = some(if (loose) "typeof(y) = 'integer'" else "1 = 0"),
    stats::setNames(ends, extents)
  )
  text <- unlist(Map(sql_is_text, mixed, db$kinds[mixed]))
  summaries[paste0("text_", mixed)] <- some(sprintf("%s AND %s IS NOT NULL", text, mixed))
  found <- fetch_summaries(db, summaries, clean_bundles(db, columns))
  found["undecided"] <- if ("s" %in% names(db$kinds)) {
    fetch_summaries(db, c(rows = rows("s IS NULL")), db$staged_bundles)
  } else {
    0
  }
  # Most columns need no more cleaning.
  gaps <- columns[which(found[paste0("no_", columns)] > 0)]
  filters <- c(
    "people > 0",
    if (weighted) "weight > 0",
    sprintf("NOT %s", sql_any(sprintf("%s IS NULL", intersect(required, gaps))))
  )
  where <- paste(filters, collapse = " AND ")
  bundles <- paste(clean_bundles(db, union(gaps, real)), "WHERE", where)
  found[is.na(found) & !startsWith(names(found), "low_")] <- 0
  list(db = revise_database(db, bundles = bundles), found = found)
}

# Sums of squares about 0 lose the spread of an outcome that lies far from 0. Says whether that
# threatens the `spread` in a subgroup, and whether it has already happened within its `bundles`.
lost_digits <- function(db, found) {
  if (is.na(found["low_y"]) || is_binary(found_extent(found, "y"))) {
    return(c(spread = FALSE, bundles = FALSE))
  }
  people <- c(spread = "people", bundles = "CASE WHEN low < high THEN people ELSE 0 END")
  lost <- sql_flag(sprintf("SUM(squares) < 1e-5 * SUM(%s * mean * mean)", people))
  subgroups <- sql_select(stats::setNames(lost, names(people)), db$bundles, groups = db$by)
  worst <- c(spread = "MAX(spread)", bundles = "MAX(bundles)")
  lost <- fetch_summaries(db, worst, sql_from(subgroups))
  !is.na(lost) & lost > 0
}

found_extent <- function(found, column) {
  part <- function(name) unname(found[paste0(name, "_", column)])
  list(least = part("low"), most = part("high"), whole = !isTRUE(part("part") > 0))
}
