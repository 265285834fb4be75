# Finds the counts of a table, or the sizes of a population, that is read as one person in each row.

# The table of `dplyr::count()` or `as.data.frame(table())`, whose counts are unused or were taken
# in by a dot. Beside events and non-events, such a column is only their head count.
warn_uncounted <- function(data, terms, columns) {
  dotted <- attr(terms, "dotted")
  possible <- is.data.frame(data) && any(length(dotted) > 0L, c("n", "Freq") %in% names(data))
  counted <- any(c("counts", "weights") %in% names(columns))
  if (!possible || counted || !is.null(event_terms(terms$outcome))) {
    return()
  }
  name <- unused_counts(data, terms, columns) %||% dotted_counts(data, dotted)
  if (!is.null(name)) {
    caution(
      "Each row is taken as one person, but the data looks like a table with its counts in
       {show_names(name)}{if (name %in% dotted) ', which the dot takes for a confounder'}.",
      i = "If it is, give `counts = {show_symbol(name)}`.",
      kind = "uncounted"
    )
  }
}

unused_counts <- function(data, terms, columns) {
  name <- c("n", "Freq")[c("n", "Freq") %in% names(data)]
  if (length(name) != 1L) {
    return(NULL)
  }
  exprs <- c(terms[c("outcome", "treatment")], terms$confounders, terms$adjust, columns)
  spare <- setdiff(names(data), unlist(lapply(exprs, all.vars)))
  counts <- data[[name]]
  left <- identical(spare, name) || name %in% attr(terms, "dotted")
  if (left && is.numeric(counts) && any(counts > 1, na.rm = TRUE)) name
}

# A table has no two rows alike in its other columns, where people would have many such pairs.
dotted_counts <- function(data, dotted) {
  if (length(dotted) == 0L || nrow(data) < 2L) {
    return(NULL)
  }
  rows <- spread(seq_len(nrow(data)), 2000L)
  pairs <- choose(length(rows), 2L)
  keys <- list()
  # The chance that two people agree in each column.
  chances <- numeric()
  for (values in Filter(is_plain_column, unclass(data))) {
    values <- .subset(values, rows)
    keys <- c(keys, list(match(values, values)))
    chances <- c(chances, max(sum(choose(tabulate(keys[[length(keys)]]), 2L)) / pairs, 1e-20))
    if (pairs * prod(chances) / min(chances) < 1) {
      return(NULL)
    }
  }
  names <- names(Filter(is_plain_column, unclass(data)))
  expected <- pairs * prod(chances) / chances
  suspects <- which(names %in% dotted & expected >= ifelse(is_named_as(names, "count"), 1, 6))
  is_count <- function(at) {
    values <- data[[names[[at]]]]
    # Only the last test reads every row.
    likely <- is.numeric(values) &&
      could_be_sizes(values) &&
      !anyDuplicated(do.call(paste, keys[-at]))
    likely && all(unclass(values) %% 1 == 0, na.rm = TRUE)
  }
  found <- Find(is_count, suspects[order(-expected[suspects])])
  if (!is.null(found)) names[[found]]
}

warn_unweighted_table <- function(population, terms, remedy = "add a column `.weight = 1`") {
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
      "{.arg population} has no {.var .weight}, so each of its
       {show_count(nrow(population), 'row')} counts as one person, and {show_names(named)}
       {if (length(named) == 1L) 'is' else 'are'} not used.",
      i = "If {if (length(named) == 1L) show_names(named) else 'one of them'} holds their sizes,
           rename it {.var .weight}, as numbers. If each row is one person, {remedy}.",
      kind = "population"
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
