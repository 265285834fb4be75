# How a table of strata names the columns of its cells.

# What ends the names of each arm's columns, with the reference first.
arm_suffixes <- function(count) if (count == 2L) c("control", "treated") else seq_len(count)

# The columns of a table's cells, from each arm's `n`, `mean` and `ss`.
cell_columns <- function(arms) {
  order <- if (length(arms) == 2L) 2:1 else seq_along(arms)
  of_kind <- function(kind) {
    names <- paste0(kind, "_", arm_suffixes(length(arms)))
    stats::setNames(lapply(arms, `[[`, kind), names)[order]
  }
  c(of_kind("n"), of_kind("mean"), of_kind("ss"))
}

# The reverse: one `kind` of column for each arm, with the reference first.
cells_by_arm <- function(table, kind) {
  unname(unclass(table$cells)[paste0(kind, "_", arm_suffixes(length(table$about$arms)))])
}
