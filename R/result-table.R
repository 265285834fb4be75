# Builds a table from coded rows, and shows its cells.

new_table <- function(source) {
  table <- core(rs_table, source)
  columns <- lapply(source$confounders, sort_levels)
  by <- if (!is.null(source$by)) rs_codes(source$by)[table$first]
  codes <- lapply(columns, function(column) rs_codes(column)[table$first])
  # Sorting needs no more than enough columns to make the rows easy to read.
  keys <- c(if (!is.null(by)) list(by), unname(utils::head(codes, 100L)), list(table$first))
  order <- do.call(order, c(keys, method = "radix"))
  about <- revise_about(source$about, terms = NULL)
  fields <- list(
    about = about,
    labels = Map(function(column, code) labels_at(column, code[order]), columns, codes),
    subgroup = if (!is.null(by)) {
      if (identical(about$subgroups, source$by$labels)) {
        labels_at(source$by, by[order])
      } else {
        level_values(source$by, about$subgroups)[by[order]]
      }
    },
    cells = new_frame(lapply(cell_columns(table$arms), `[`, order))
  )
  new_object(fields, "manystrata_table")
}

#' @rdname strata_table
#' @export
as.data.frame.manystrata_table <- function(
  x,
  row.names = NULL, # nolint: object_name_linter.
  optional = FALSE,
  ...
) {
  about <- open_object(x)$about
  by <- if (has_subgroups(about) && !about$by %in% about$confounders) {
    stats::setNames(list(x$subgroup), about$by)
  }
  columns <- lapply(c(by, x$labels), `attr<-`, "labels", NULL)
  cells <- x$cells
  if (has_many_arms(about)) {
    names(cells) <- paste0(sub("[0-9]+$", "", names(cells)), about$arms)
  }
  # The cells keep their names, even if a confounder has one of them.
  names(columns) <- make.unique(c(names(cells), names(columns)))[-seq_along(cells)]
  frame <- new_frame(c(columns, cells))
  row.names(frame) <- row.names
  frame
}
