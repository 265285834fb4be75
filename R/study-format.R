# The format of saved objects: the version that each carries, and the names of a table's cells.

format_version <- 2L

new_object <- function(fields, class) {
  `class<-`(c(list(format_version = format_version), fields), class)
}

check_format <- function(x) {
  version <- if (is.list(x)) .subset2(x, "format_version")
  if (!rlang::is_scalar_integerish(version, finite = TRUE)) {
    refuse("This object has no format version, so manystrata did not make it.", "format")
  }
  if (version > format_version) {
    refuse(
      "This object has format version {version}, from a newer manystrata. This one reads
       versions up to {format_version}.",
      i = "Update manystrata to open it.",
      kind = "format"
    )
  }
  x
}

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
