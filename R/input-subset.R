# Which rows `subset` chooses.

# `keep` flags the chosen rows, and `copies` counts them if any is repeated. `undecided` is
# the number of rows in which the condition is missing.
read_subset <- function(values, name, rows) {
  if (is.logical(values) && length(values) %in% c(1L, rows)) {
    keep <- rep_len(as.vector(values), rows)
    chosen <- list(keep = keep)
    if (anyNA(keep)) {
      gaps <- is.na(keep)
      chosen <- list(keep = keep & !gaps, undecided = stats::setNames(sum(gaps), name))
    }
  } else if (is_row_numbers(values, rows)) {
    copies <- tabulate(seq_len(rows)[values], rows)
    chosen <- list(keep = copies > 0L, copies = if (max(copies) > 1L) copies)
  } else {
    refuse(
      "{.arg subset} must be TRUE or FALSE for each of the {show_count(rows, 'row')}, or row
       numbers, but {show_names(name)} is {show_argument(values)}.",
      i = "To choose by a column's value, compare it, as in {.code subset = eligible == 1}.",
      kind = "subset"
    )
  }
  if (!any(chosen$keep)) {
    refuse("No rows are left: {.arg subset}, {show_names(name)}, chooses none.", "empty")
  }
  chosen
}

# A column of codes such as 0/1 or 1/2 would pick the first rows over and over.
is_row_numbers <- function(values, rows) {
  if (!is.numeric(values) || is.object(values) || anyNA(values)) {
    return(FALSE)
  }
  codes <- length(values) == rows && rows > 20L && length(unique(values)) < rows / 4
  inside <- all(values >= 1 & values <= rows) || all(values <= -1 & values >= -rows)
  !codes && inside && all(values == trunc(values))
}

kept_rows <- function(source) if (is.null(source$keep)) seq_len(source$n) else which(source$keep)

# The columns in which mice, Stata, SPSS and SAS number their imputations.
imputation_columns <- c(".imp", "_mi_m", "Imputation_", "_Imputation_", "X_Imputation_")

warn_stacked <- function(data, selection, by) {
  found <- imputation_columns[imputation_columns %in% names(data)]
  for (name in found[!found %in% by]) {
    copies <- length(unique(.subset(data[[name]], selection$keep %||% TRUE)))
    if (copies > 1L) {
      caution(
        "The data stacks {show_count(copies)} imputations, in {show_names(name)}, so people are
         counted several times and the interval is too narrow.",
        i = "Give {.code mice::as.mids(data)} as the data, or fit each alone and use {.code
             mice::pool()}.",
        kind = "imputations"
      )
    }
  }
}
