# Finds a column that may hold the sizes of a population that has no `.weight`.

warn_unweighted_table <- function(population, terms) {
  if (".weight" %in% names(population)) {
    return()
  }
  columns <- Filter(is_plain_column, as.list(population))
  used <- names(columns) %in% unlist(lapply(terms, term_columns))
  sizes <- names(Filter(could_be_sizes, columns[!used]))
  named <- sizes[is_named_as(sizes, "size")]
  if (length(named) == 0L && length(sizes) > 0L) {
    keys <- table_keys(columns, used)
    named <- if (!is.null(keys)) setdiff(sizes, keys)
  }
  if (length(named) > 0L) {
    caution(
      c(
        "{.arg population} has no {.var .weight}, so each of its
         {show_count(nrow(population), 'row')} counts as one person, and {show_names(named)}
         {if (length(named) == 1L) 'is' else 'are'} not used.",
        i = "If {if (length(named) == 1L) show_names(named) else 'one of them'} holds their sizes,
             rename it {.var .weight}, as numbers. If each row is one person, add a column
             {.code .weight = 1}."
      ),
      "population"
    )
  }
}

# Numbers that are neither negative, constant nor only 0 and 1, even as text such as "12,500".
could_be_sizes <- function(values) {
  if (inherits(values, c("Date", "POSIXct"))) {
    return(FALSE)
  }
  values <- stored_values(values, seq_len(min(length(values), 1000L)))
  values <- values[!is.na(values)]
  if (is.character(values)) {
    digits <- gsub("[,.'% \u00a0\u202f]", "", show_text(values))
    values <- as.double(digits[grepl("^[0-9]+$", digits)])
    if (length(values) <= length(digits) / 2) {
      return(FALSE)
    }
  }
  length(unique(values)) > 1L && all(values >= 0) && !all(values %in% 0:1)
}

# A table has one row for most combinations of a few columns, where people repeat some and lack
# most. Gives the names of those, beyond the ones `used`, or NULL if there are none such.
table_keys <- function(columns, used) {
  number <- function(values) match(unclass(values), unique(unclass(values)))
  cross <- function(cell, values) number(cell + (number(values) - 1) * max(cell))
  rows <- length(columns[[1L]])
  cell <- Reduce(cross, columns[used], rep(1L, rows))
  possible <- max(cell)
  keys <- character()
  spare <- columns[!used]
  levels <- vapply(spare, function(values) length(unique(utils::head(unclass(values), 1e4))), 0)
  for (at in order(levels)) {
    if (max(cell) == rows || possible > 2 * rows) {
      break
    }
    finer <- cross(cell, spare[[at]])
    if (max(finer) > max(cell)) {
      cell <- finer
      possible <- possible * as.double(levels[[at]])
      keys <- c(keys, names(spare)[[at]])
    }
  }
  if (max(cell) == rows && possible <= 2 * rows) keys
}
