# From a table of strata to the coded rows that the core reads.

table_source <- function(table, data, arguments, method, needs_rows) {
  given <- c(
    if (!is.null(data)) "data",
    if (!is.null(arguments$reference)) "reference",
    if (arguments$missing_given) "missing",
    names(arguments$columns)
  )
  for (name in given) {
    refuse_unused(name, "a formula in place of the table, whose data is already read")
  }
  about <- open_object(table)$about
  check_support(method, "data", c(if (!is.null(about$by)) "by", "arms"[has_many_arms(about)]))
  if (!is.null(needs_rows) && !is_binary(about$extent)) {
    refuse(
      c(
        "{needs_rows} needs each person's outcome, which a table keeps only if it is 0/1.",
        i = "Give the formula and the data."
      ),
      "unsupported"
    )
  }
  cells_source(table)
}

# A row for each cell; for a 0/1 outcome, one for its events and one for the rest.
cells_source <- function(table) {
  column <- function(kind) unlist(cells_by_arm(table, kind))
  arms <- seq_along(table$about$arms)
  rows <- list(
    stratum = rep(seq_len(nrow(table$cells)), length(arms)),
    arm = rep(arms, each = nrow(table$cells)),
    counts = column("n"),
    outcome = column("mean"),
    squares = column("ss")
  )
  if (is_binary(table$about$extent)) {
    events <- round(rows$counts * rows$outcome)
    rows <- c(
      lapply(rows[c("stratum", "arm")], rep, 2L),
      list(counts = c(rows$counts - events, events), outcome = rep(0:1, each = length(events)))
    )
  }
  rows <- lapply(rows, `[`, which(rows$counts > 0))
  selection <- list(n = length(rows$counts))
  code <- function(columns) {
    by_row <- function(labels) with_value_labels(labels[rows$stratum], attr(labels, "labels"))
    lapply(code_columns(lapply(columns, by_row), selection), keep_missing)
  }
  source <- c(selection, rows[-(1:2)], list(extent = table$about$extent, about = table$about))
  source$confounders <- code(table$labels)
  source$treatment <- code_columns(list(rows$arm), selection)[[1L]]
  source$treatment$codes <- source$treatment$labels[source$treatment$codes]
  source$about$levels <- unname(vapply(
    source$confounders,
    function(column) length(column$labels),
    0
  ))
  if (!is.null(table$subgroup)) {
    source$by <- sort_levels(code(list(table$subgroup))[[1L]])
    source$about$subgroups <- source$by$labels
  }
  source
}
