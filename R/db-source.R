# Has a database compute the profile. No row, and no row per stratum, comes back.
#
# In the queries, y is the outcome, a the treatment, w the counts, g the subgroup, and
# x1, x2, ... the confounders.

database_source <- function(terms, env, data, arguments, needs_rows) {
  row_arguments <- intersect(c("weights", "cluster"), names(arguments$columns))
  for (what in c(needs_rows, sprintf("`%s`", row_arguments))) {
    refuse(
      c(
        "{what} needs the rows, which stay in the database.",
        i = "Fetch them with {.code dplyr::collect()}."
      ),
      "unsupported"
    )
  }
  shown <- c(lapply(terms[c("outcome", "treatment")], term_name), argument_names(arguments$columns))
  xs <- sprintf("x%d", seq_along(terms$confounders))
  aliases <- c(c(outcome = "y", treatment = "a", counts = "w", by = "g")[names(shown)], xs)
  quosures <- function(exprs) lapply(exprs, rlang::new_quosure, env)
  columns <- c(
    quosures(terms[c("outcome", "treatment")]),
    arguments$columns,
    quosures(terms$confounders)
  )
  names <- stats::setNames(c(unlist(shown), names(terms$confounders)), aliases)
  db <- open_database(data, stats::setNames(columns, aliases), names, c("a", "g", xs))
  db$people <- sql_double(db$dialect, if ("w" %in% aliases) "w" else "1")

  required <- setdiff(aliases, if (arguments$missing == "level") xs)
  rows <- count_rows(db, required, names, arguments$missing)
  db$from <- paste(
    db$from,
    "WHERE",
    paste(required, "IS NOT NULL", collapse = " AND "),
    "AND",
    db$people,
    "> 0"
  )
  outcome <- database_outcome(db, shown$outcome, rows$text_outcome)
  arms <- database_arms(db, outcome$sql, shown$treatment, arguments$reference)
  outcome$extent <- arms$extent
  check_outcome_extent(outcome$extent, shown$outcome)
  check_people(arms$people)
  levels <- count_levels(db, intersect(c(xs, "g"), aliases), names)

  # Outcomes are centred before they are squared, or a large mean would swamp their spread.
  origin <- if (is_binary(outcome$extent)) 0 else arms$mean
  pools <- fetch_pools(db, xs, outcome$sql, arms$sql, origin, is_binary(outcome$extent))
  if (
    !isTRUE(all.equal(
      sum(pools$strata * (pools$people0 + pools$people1)),
      arms$people,
      tolerance = 1e-14
    ))
  ) {
    refuse(
      "The data changed while it was being read. Copy it with {.code dplyr::compute()}.",
      "database"
    )
  }
  by <- if ("g" %in% aliases) {
    sort_levels(fetched_column(pools$label, pools$is_text, db$kinds[["g"]]))
  }
  pools$group <- if (is.null(by)) rep(1L, length(pools$strata)) else rs_codes(by)
  about <- describe_data(
    shown,
    arms,
    outcome,
    levels = stats::setNames(levels[xs], names[xs]),
    subgroups = by$labels,
    dropped = rows$dropped
  )
  list(pools = pools, origin = origin, extent = outcome$extent, about = about)
}

# Counts the missing values, and checks the counts.
count_rows <- function(db, required, names, missing) {
  dialect <- db$dialect
  total <- function(condition) sprintf("SUM(%s)", sql_double(dialect, sql_flag(condition)))
  counted <- "w" %in% required
  if (counted && db$kinds[["w"]] %in% c("text", "other")) {
    refuse("The counts {show_names(names[['w']])} must be numbers.", "counts")
  }
  present <- if (counted) "(w IS NULL OR w <> 0)" else "1 = 1"
  columns <- c(
    everything = total("1 = 1"),
    present = total(present),
    dropped = total(sprintf("%s AND (%s)", present, paste(required, "IS NULL", collapse = " OR "))),
    text_outcome = sprintf("MAX(%s)", sql_is_text("y", db$kinds[["y"]])),
    stats::setNames(
      total(sprintf("%s AND %s IS NULL", present, required)),
      paste0("no_", required)
    ),
    if (counted) {
      c(
        sql_extent(dialect, db$people),
        text_counts = sprintf("MAX(%s)", sql_is_text("w", db$kinds[["w"]]))
      )
    }
  )
  found <- lapply(fetch(db, sql_select(columns, db$from)), as.double)
  check_rows(if (is.na(found$everything)) 0 else 1)
  if (counted && found$text_counts > 0) {
    refuse("The counts {show_names(names[['w']])} must be numbers, but hold text.", "counts")
  }
  if (counted && !is.na(found$lowest)) {
    check_amounts(fetched_extent(found), names[["w"]], "counts")
  }
  by_column <- stats::setNames(unlist(found[paste0("no_", required)]), names[required])
  report_missing(
    by_column[!duplicated(names(by_column))],
    found$dropped,
    missing,
    found$present > found$dropped
  )
  list(dropped = found$dropped, text_outcome = found$text_outcome > 0)
}

sql_fractional <- function(dialect, x) {
  sprintf("MAX(%s)", sql_flag(sprintf("%s <> %s", x, sprintf(dialect$round, x))))
}

sql_extent <- function(dialect, x) {
  c(
    lowest = sprintf("MIN(%s)", x),
    highest = sprintf("MAX(%s)", x),
    fractional = sql_fractional(dialect, x)
  )
}

fetched_extent <- function(found) {
  list(least = min(found$lowest), most = max(found$highest), whole = all(found$fractional == 0))
}

# More distinct values than this are never a treatment or a pair.
most_fetched <- 50L

sql_labels <- function(db, column) {
  c(
    label = sql_text(db$dialect, column),
    is_text = sprintf("MAX(%s)", sql_is_text(column, db$kinds[[column]]))
  )
}

# The distinct values of a column as text, with any `summaries` of their rows.
fetch_values <- function(db, column, summaries = NULL) {
  columns <- c(sql_labels(db, column), summaries)
  fetch(
    db,
    sql_select(columns, db$from, "GROUP BY", column, "ORDER BY 2 DESC, 1 LIMIT", most_fetched)
  )
}

# Fetched labels, coded as a column in memory is.
fetched_column <- function(labels, is_text, kind) {
  if (kind == "boolean") {
    labels <- labels == "1"
  } else if (kind != "other" && all(is_text == 0) && all(abs(as.double(labels)) < 2^53)) {
    labels <- as.double(labels)
  }
  code_columns(list(labels), list(n = length(labels)))[[1L]]
}

# 1 for the rows whose `column` is one of `labels`, and 0 for the others.
sql_among <- function(db, column, labels) {
  if (length(labels) == 0L) {
    return("0")
  }
  sql_flag(sprintf("%s IN (%s)", sql_text(db$dialect, column), sql_strings(db$dialect, labels)))
}

database_outcome <- function(db, name, is_text) {
  if (db$kinds[["y"]] == "other") {
    refuse("The outcome {show_names(name)} must be numbers, not dates or times.", "outcome")
  }
  found <- if (is_text) fetch_values(db, "y")
  if (!any(found$is_text > 0)) {
    return(list(sql = sql_double(db$dialect, "y")))
  }
  column <- fetched_column(found$label, found$is_text, "text")
  levels <- read_outcome_levels(column, name)
  events <- found$label[levels$numbers[rs_codes(column)] == 1L]
  list(sql = sql_double(db$dialect, sql_among(db, "y", events)), event = levels$event)
}

# The arms, and from the same pass the people and the outcome's extent and mean.
database_arms <- function(db, outcome, name, reference) {
  summaries <- c(
    people = sprintf("SUM(%s)", db$people),
    total = sprintf("SUM(%s * %s)", db$people, outcome),
    sql_extent(db$dialect, outcome)
  )
  found <- fetch_values(db, "a", summaries)
  if (nrow(found) == most_fetched) {
    refuse(
      "The treatment {show_names(name)} must have two values, but has {most_fetched} or more,
       such as {show_values(found$label[1:3])}.",
      "treatment"
    )
  }
  column <- fetched_column(found$label, found$is_text, db$kinds[["a"]])
  arms <- read_arms(column, name, reference)
  treated <- found$label[arms$sides[rs_codes(column)] == 2L]
  # Equal numbers can be written in several ways, so numbers are compared as numbers.
  arms$sql <- if (is.character(column$labels)) {
    sql_among(db, "a", treated)
  } else {
    sql_flag(sprintf(
      "%s = %s",
      sql_double(db$dialect, "a"),
      sql_number(db$dialect, as.double(treated[[1L]]))
    ))
  }
  c(
    arms,
    list(
      people = sum(found$people),
      mean = sum(found$total) / sum(found$people),
      extent = fetched_extent(found)
    )
  )
}

# The number of levels of each of `columns`, with the warnings that data in memory gets.
count_levels <- function(db, columns, names) {
  if (length(columns) == 0L) {
    return(numeric())
  }
  dialect <- db$dialect
  strata <- sql_from(paste("SELECT DISTINCT", toString(columns), "FROM", db$from), "ms_strata")
  fold <- function(x) sprintf("LOWER(%s)", sprintf(dialect$trim, sql_text(dialect, x)))
  textual <- columns[db$kinds[columns] %in% c("text", "any")]
  numeric <- columns[db$kinds[columns] %in% c("real", "exact", "any")]
  number <- function(x) {
    sprintf("CASE WHEN %s = 0 THEN %s END", sql_is_text(x, db$kinds[[x]]), sql_double(dialect, x))
  }
  named <- function(prefix, columns, sql) {
    stats::setNames(sql_double(dialect, sql), sprintf("%s%s", prefix, columns))
  }
  summaries <- c(
    named("seen_", columns, sprintf("COUNT(DISTINCT %s)", columns)),
    named("gap_", columns, sprintf("MAX(%s)", sql_flag(paste(columns, "IS NULL")))),
    named("folded_", textual, sprintf("COUNT(DISTINCT %s)", fold(textual))),
    named("fractional_", numeric, sql_fractional(dialect, vapply(numeric, number, "")))
  )
  found <- unlist(fetch(db, sql_select(summaries, strata)))
  part <- function(prefix, columns) {
    stats::setNames(found[sprintf("%s%s", prefix, columns)], columns)
  }
  for (x in textual[part("folded_", textual) < part("seen_", textual)]) {
    ends <- stats::setNames(
      sprintf(c("MIN(%s)", "MAX(%s)"), sql_text(dialect, x)),
      c("one", "other")
    )
    twins <- sql_select(
      ends,
      db$from,
      "GROUP BY",
      fold(x),
      sprintf("HAVING COUNT(DISTINCT %s) > 1 LIMIT 1", x)
    )
    warn_lookalikes(names[[x]], unlist(fetch(db, twins), use.names = FALSE))
  }
  for (x in numeric[part("fractional_", numeric) > 0 & part("seen_", numeric) > 20]) {
    warn_continuous(names[[x]], part("seen_", x))
  }
  part("seen_", columns) + part("gap_", columns)
}
