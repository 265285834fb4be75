# What the pages that report the coverage study share. `make coverage` writes the files.

knitr::opts_chunk$set(echo = FALSE)
options(knitr.kable.NA = "")

results <- function(name) utils::read.csv(file.path("results", paste0(name, ".csv")))
cells <- results("coverage")
cells$design <- factor(cells$design, unique(cells$design))
assisted <- results("assisted")
cases <- results("cases")
events <- results("events")

named <- c("paper", "confounded", "adverse", "zipf", "rare")
held_out <- c("medicines", "surgeons", "schools", "rare_diagnoses", "savers", "combinations")

of <- function(method, rows = cells) rows[rows$method == method, ]

show <- function(...) {
  table <- data.frame(..., check.names = FALSE)
  knitr::kable(table, digits = 3, row.names = FALSE, format.args = list(scientific = FALSE))
}

# A row for each cell, with a column of `value` for each method.
by_method <- function(rows, keys, value = "coverage") {
  key <- do.call(paste, rows[keys])
  first <- !duplicated(key)
  column <- function(method) {
    rows[[value]][rows$method == method][match(key[first], key[rows$method == method])]
  }
  cbind(rows[first, keys, drop = FALSE], lapply(stats::setNames(nm = unique(rows$method)), column))
}

coverage_by_method <- function(designs) {
  main <- assisted$part %in% c("targets", "designs", "rivals")
  table <- by_method(assisted[main & assisted$design %in% designs, ], "design")
  columns <- c("design", "homogeneous", "assisted", "regression", "doubly_robust")
  stats::setNames(table[columns], c("design", "default", "assisted", "regression", "doubly robust"))
}
