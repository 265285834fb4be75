# The strata of coded rows, and their match in other data.

# The labels of the coded `columns` in some rows.
row_labels <- function(columns, rows) {
  lapply(columns, function(column) labels_at(column, rs_codes(column)[rows]))
}

# For each stratum of `own`, its position among those of `other`, or NA. Each is a list of
# `labels` and their `count`.
match_strata <- function(own, other, where) {
  selection <- list(n = own$count + other$count)
  labels <- bind_columns(list(own$labels, other$labels), where)
  strata <- core(rs_strata, lapply(code_columns(labels, selection), keep_missing), selection)$of_row
  match(strata[seq_len(own$count)], strata[-seq_len(own$count)])
}

# The strata of coded rows, in the order that the core numbers them.
strata_of <- function(source) {
  strata <- core(rs_strata, source$confounders, source)
  list(
    labels = row_labels(source$confounders, strata$first),
    count = length(strata$first),
    of_row = strata$of_row
  )
}
