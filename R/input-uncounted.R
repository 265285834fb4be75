# Finds the counts of a table that is read as one person in each row.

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
      c(
        "Each row is taken as one person, but the data looks like a table with its counts in
         {show_names(name)}{if (name %in% dotted) ', which the dot takes for a confounder'}.",
        i = "If it is, give `counts = {show_text(deparse1(as.symbol(name), backtick = TRUE))}`."
      ),
      "uncounted"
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
    could_be_counts(data[[names[[at]]]]) && !anyDuplicated(do.call(paste, keys[-at]))
  }
  found <- Find(is_count, suspects[order(-expected[suspects])])
  if (!is.null(found)) names[[found]]
}

could_be_counts <- function(values) {
  is.numeric(values) && could_be_sizes(values) && all(unclass(values) %% 1 == 0, na.rm = TRUE)
}
