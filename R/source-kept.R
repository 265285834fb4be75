# The missing values that `missing = "level"` keeps.

# The source, described with the people who lack each confounder. A table is counted when it is
# fitted, since it may be merged before that.
with_kept_missing <- function(source, method) {
  if (!identical(missing_rule(source), "level") || is_in_database(source) || method == "table") {
    return(source)
  }
  columns <- c(source$confounders, source$adjust, source$follow_up$predictors)
  columns <- columns[!duplicated(names(columns))]
  rows <- kept_rows(source)
  people <- function(column) {
    lacking <- lacks_value(column, rows)
    as.double(if (is.null(source$counts)) sum(lacking) else sum(1 * source$counts[rows[lacking]]))
  }
  kept <- vapply(columns, people, 0)
  for (name in intersect(names(source$confounders), names(kept)[kept > 1])) {
    warn_pooled_sets(source$confounders[[name]], name, kept[[name]], rows, source$counts)
  }
  describe_source(source, kept_missing = if (any(kept > 0)) kept[kept > 0])
}

lacks_value <- function(column, rows) {
  if (is.null(column$labels)) {
    return(is.na(.subset(column$numbers %||% column$sets, rows)))
  }
  if (anyNA(column$labels)) is.na(column$labels)[rs_codes(column)[rows]] else FALSE
}

# Matched sets and families are many, and either all small or mostly of one size.
warn_pooled_sets <- function(column, name, pooled, rows, counts) {
  codes <- rs_codes(column)[rows]
  known <- !is.na(column$labels)[codes]
  people <- if (is.null(counts)) rep(1, sum(known)) else as.double(counts[rows[known]])
  sizes <- as.vector(rowsum(people, codes[known]))
  regular <- function() max(tabulate(match(sizes, sizes))) > length(sizes) / 2 && mean(sizes) <= 101
  if (length(sizes) >= 10L && (max(sizes) <= 12L || regular())) {
    caution(
      "{show_names(name)} is missing for {show_people(pooled)}, whom {.code missing = \"level\"}
       compares as if they shared one value. If it labels matched sets or families, they were
       never matched, and the result is confounded.",
      i = "Then leave them out, with `subset = !is.na({show_term(name)})` or
           {.code missing = \"drop\"}.",
      kind = "pooled_sets"
    )
  }
}
