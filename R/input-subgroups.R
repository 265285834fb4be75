# Crosses the columns of `by` into subgroups.

# One sorted coded column from a list of coded `columns`, named for display.
cross_subgroups <- function(columns, selection = list(n = length(columns[[1L]]$values))) {
  columns <- lapply(columns, sort_levels)
  if (length(columns) == 1L) {
    return(columns[[1L]])
  }
  strata <- core(rs_strata, columns, selection, work = as.double(selection$n) * length(columns))
  codes <- lapply(columns, function(column) rs_codes(column)[strata$first])
  describe <- function(column, code, name) {
    labels <- value_labels(column)
    text <- if (is.character(labels)) labels else show_text(labels, 1000L)
    # Quoting keeps labels apart that would otherwise run together.
    odd <- grepl("[,=\"]", text, useBytes = TRUE)
    text[odd] <- paste0("\"", gsub("\"", "\"\"", show_text(text[odd], 1e6), fixed = TRUE), "\"")
    paste0(name, "=", text[code])
  }
  labels <- do.call(paste, c(unname(Map(describe, columns, codes, names(columns))), sep = ", "))
  order <- do.call(order, unname(codes))
  list(
    values = strata$of_row,
    first = strata$first,
    codes = match(seq_along(order), order),
    labels = labels[order]
  )
}
