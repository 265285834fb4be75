# Finds the rows that cannot be used, and says so.

# Which rows to keep, or NULL for all, and how many were dropped for a missing value.
# `coded` and `numbers` are lists of columns, named for display; `scans` describe `numbers`.
# Rows that `subset` has not `chosen` are counted only if it could not decide.
select_rows <- function(coded, numbers, scans, missing, counts, weights, chosen = NULL) {
  gaps <- c(
    coded[vapply(coded, function(column) anyNA(column$codes), NA)],
    numbers[vapply(scans, `[[`, NA, "missing")]
  )
  if (length(gaps) == 0L && is.null(counts %||% weights %||% chosen)) {
    return(list(keep = NULL, dropped = 0L, weightless = 0, gaps = numeric()))
  }
  gaps <- gaps[!duplicated(names(gaps))]
  # A row that stands for nobody is no loss, whatever it holds.
  present <- nonzero(counts, if (is.null(scans$events)) scans$counts)
  if (!is.null(chosen)) {
    present <- if (isTRUE(present)) chosen$keep else present & chosen$keep
  }
  keep <- present
  by_column <- numeric(length(gaps))
  for (at in seq_along(gaps)) {
    absent <- is.na(if (is.list(gaps[[at]])) rs_codes(gaps[[at]]) else gaps[[at]]) & present
    by_column[[at]] <- sum(absent)
    keep <- keep & !absent
  }
  dropped <- sum(present & !keep)
  weighted <- nonzero(weights, scans$weights)
  weightless <- 0
  if (!isTRUE(weighted)) {
    weightless <- sum(keep & !weighted)
    keep <- keep & weighted
  }
  dropped <- dropped + sum(chosen$undecided)
  by_column <- c(stats::setNames(by_column, names(gaps)), chosen$undecided)
  report_missing(by_column, dropped, missing, any(keep))
  report_weightless(weightless)
  list(
    keep = if (!all(keep)) as.vector(keep),
    dropped = dropped,
    weightless = weightless,
    gaps = by_column
  )
}

report_weightless <- function(rows) {
  if (rows > 0) {
    notify("Left out {show_count(rows, 'row')} with a weight of 0.", "zero_weight")
  }
}

# A single TRUE where there is no such column, or it has no zero. Its `scan` often shows that.
nonzero <- function(amounts, scan = NULL) {
  none <- is.null(amounts) || isTRUE(scan$least > 0) || !any(amounts == 0, na.rm = TRUE)
  if (none) TRUE else is.na(amounts) | amounts != 0
}

report_missing <- function(by_column, dropped, missing, any_left) {
  gaps <- sort(by_column[by_column > 0], decreasing = TRUE, method = "radix")
  where <- "Missing: {show_missing(gaps)}."
  if (dropped > 0 && missing == "error") {
    refuse(
      "There are missing values in {show_count(dropped, 'row')}.",
      x = where,
      i = "Use {.code missing = \"drop\"}, or impute them.",
      kind = "missing"
    )
  }
  if (!any_left) {
    refuse(
      "No rows are left: each has a missing value, or a count or weight of 0.",
      x = if (dropped > 0) where,
      kind = "empty"
    )
  }
  if (dropped > 0 && missing != "silent") {
    notify(
      "Dropped {show_count(dropped, 'row')} with a missing value.",
      i = where,
      i = if (any(grepl("(==|!=|%in%) (c[(])?\"", names(gaps), useBytes = TRUE))) {
        "Blank text counts as missing. If it means no, write {.code x == \"a\" & x != \"\"}."
      },
      kind = "missing"
    )
  }
}

show_missing <- function(gaps) {
  show_list(paste(show_count(gaps), "in", show_text(names(gaps), quote = "`")), 20L)
}
