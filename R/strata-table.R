#' Summarise data by stratum, and merge such summaries
#'
#' A table holds each stratum's labels and, for each arm, a count, a mean and a centred sum
#' of squares. It can stand in place of `formula` and `data` in any other function. `c()`
#' merges tables by their labels, so chunks of a large file, or several sites, give the fit
#' of the pooled data.
#'
#' **Small cells can identify people.** A stratum of one person shows that person's
#' confounders, treatment and outcome. Protect a table as you would the rows.
#'
#' Tables merge only if they have the same outcome, arms, confounders and `by`. Give [cut()]
#' fixed breaks, so that its bands mean the same in each. A chunk may hold a single arm if
#' `reference` is given or the treatment is a factor with two levels.
#'
#' @inheritParams manystrata-data
#' @param formula A formula, `outcome ~ treatment | confounder1 + confounder2`.
#' @param data A data frame or a list. If absent, the formula's environment.
#' @param weights,cluster Refused, since their standard errors need the rows.
#' @param x A table from `strata_table()`.
#' @param row.names,optional As in [as.data.frame()].
#' @param ... For `c()`, tables. Otherwise unused.
#' @return An object of class `manystrata_table`. `as.data.frame()` gives a row for each
#'   stratum, with its labels, `n_treated`, `n_control`, `mean_treated`, `mean_control`,
#'   `ss_treated` and `ss_control`. The mean of an empty arm is `NA`.
#' @examplesIf requireNamespace("MASS", quietly = TRUE)
#' formula <- low ~ smoke | race + ht + ui
#' first <- strata_table(formula, MASS::birthwt[1:100, ])
#' second <- strata_table(formula, MASS::birthwt[101:189, ])
#' head(as.data.frame(first))
#' strata_ate(c(first, second))
#' @export
strata_table <- function(
  formula,
  data,
  reference = NULL,
  missing = c("drop", "level", "error"),
  counts = NULL,
  weights = NULL,
  cluster = NULL,
  by = NULL
) {
  arguments <- data_arguments(
    reference,
    missing,
    counts = rlang::enquo(counts),
    weights = rlang::enquo(weights),
    cluster = rlang::enquo(cluster),
    by = rlang::enquo(by)
  )
  source <- read_source(formula, data, arguments, "table")
  source$about$missing <- source$about$missing %||% arguments$missing
  new_table(source)
}

new_table <- function(source) {
  table <- core(rs_table, source)
  columns <- lapply(source$confounders, sort_levels)
  by <- if (!is.null(source$by)) rs_codes(source$by)[table$first]
  codes <- lapply(columns, function(column) rs_codes(column)[table$first])
  # Sorting needs no more than enough columns to make the rows easy to read.
  keys <- c(if (!is.null(by)) list(by), unname(utils::head(codes, 100L)), list(table$first))
  order <- do.call(order, c(keys, method = "radix"))
  about <- source$about
  about$terms <- NULL
  fields <- list(
    about = about,
    labels = Map(function(column, code) level_values(column)[code[order]], columns, codes),
    subgroup = if (!is.null(by)) level_values(source$by, about$subgroups)[by[order]],
    cells = new_frame(lapply(table$cells, `[`, order))
  )
  new_object(fields, "manystrata_table")
}

# A column's labels; a factor stays one, with its levels in their order.
level_values <- function(column, labels = column$labels) {
  if (!is.factor(column$values) && identical(labels, column$labels)) {
    return(labels)
  }
  declared <- if (is.factor(column$values)) in_utf8(levels(column$values)) else labels
  declared <- unique(declared[!is.na(declared)])
  structure(match(labels, declared), levels = declared, class = "factor")
}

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
  check_support(method, "data", if (!is.null(about$by)) "by")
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
  cells <- table$cells
  rows <- list(
    stratum = rep(seq_len(nrow(cells)), 2L),
    arm = rep(1:2, each = nrow(cells)),
    counts = c(cells$n_control, cells$n_treated),
    outcome = c(cells$mean_control, cells$mean_treated),
    squares = c(cells$ss_control, cells$ss_treated)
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
    lapply(code_columns(lapply(columns, `[`, rows$stratum), selection), keep_missing)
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

#' @rdname strata_table
#' @export
as.data.frame.manystrata_table <- function(
  x,
  row.names = NULL, # nolint: object_name_linter.
  optional = FALSE,
  ...
) {
  about <- open_object(x)$about
  by <- if (!is.null(about$by) && !about$by %in% about$confounders) {
    stats::setNames(list(x$subgroup), about$by)
  }
  columns <- c(by, x$labels)
  # The cells keep their names, even if a confounder has one of them.
  names(columns) <- make.unique(c(names(x$cells), names(columns)))[-seq_along(x$cells)]
  frame <- new_frame(c(columns, x$cells))
  row.names(frame) <- row.names
  frame
}

#' @rdname strata_table
#' @export
print.manystrata_table <- function(x, ...) {
  cells <- open_object(x)$cells
  writeLines(c(
    heading_lines(x$about, "Table of strata"),
    wrap(
      show_people(sum(cells$n_treated + cells$n_control)),
      " in ",
      show_strata(nrow(cells)),
      ", ",
      show_count(sum(cells$n_treated == 0 | cells$n_control == 0)),
      " of them with one arm."
    ),
    if (x$about$dropped > 0) {
      wrap("Dropped: ", show_count(x$about$dropped, "row"), " with a missing value.")
    },
    "Small cells can identify people. See the cells with as.data.frame()."
  ))
  invisible(x)
}
