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
  about <- check_format(table)$about
  check_support(method, "data", c(if (has_subgroups(about)) "by", "arms"[has_many_arms(about)]))
  if (!is.null(needs_rows) && !is_binary(about$extent)) {
    refuse(
      "{needs_rows} needs each person's outcome, which a table keeps only if it is 0/1.",
      i = "Give the formula and the data.",
      kind = "unsupported"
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
  confounders <- code(table$labels)
  treatment <- code_whole(rows$arm)
  treatment$codes <- treatment$labels[treatment$codes]
  by <- if (!is.null(table$subgroup)) sort_levels(code(list(table$subgroup))[[1L]])
  levels <- unname(vapply(confounders, function(column) length(column$labels), 0))
  new_source(
    revise_about(table$about, levels = levels, subgroups = by$labels),
    n = selection$n,
    confounders = confounders,
    treatment = treatment,
    by = by,
    outcome = rows$outcome,
    squares = rows$squares,
    counts = rows$counts,
    extent = table$about$extent
  )
}
