#' The data that manystrata takes
#'
#' Every function that takes data reads it in the same way.
#'
#' @param formula A formula, `outcome ~ treatment | confounder1 + confounder2`. The strata
#'   are the full crossing of the confounders. `.` stands for all other columns, `. - id`
#'   for all but `id`, and `1` for no confounder. A table from [strata_table()] may stand
#'   in place of `formula` and `data`.
#' @param data A data frame, a list, or a lazy dbplyr table. If absent, the columns are
#'   sought in the formula's environment.
#' @param reference A single value: the treatment's value that is the control.
#' @param missing A string. `"drop"` drops rows with a missing value and says so, `"error"`
#'   stops, and `"level"` keeps a missing confounder as a category of its own.
#' @param counts A column of whole numbers, without quotes: the people in each row.
#' @param weights A column of numbers, without quotes: sampling weights.
#' @param cluster A column, without quotes. Rows that share a value may be dependent.
#' @param by A column, without quotes. Each of its values is analysed as a subgroup.
#' @param subset A condition, without quotes, or row numbers: the rows to use.
#'
#' @section Treatment and outcome:
#' These pairs are read by their meaning, in any letter case and any order of levels: 0/1,
#' no/yes, n/y, false/true, control/treated, placebo/treated and unexposed/exposed. So are
#' Stata's and SPSS's value labels. In any other factor with two levels in use, the second
#' is treated. Any other two values need `reference`.
#'
#' The outcome is numeric, logical or one of those pairs. For other text, name the event in
#' the formula: `status == "dead" ~ ...`.
#'
#' @section Confounders:
#' Each distinct value is a level, so band a measurement with [cut()]. Fractional numbers
#' are compared to 15 digits and whole numbers exactly. Text is compared exactly, whatever
#' its declared encoding; labels that differ only in case, stray blanks or the way an accent
#' is written are kept apart, with a warning.
#'
#' `NA`, `NaN`, blank text and values that SPSS declares missing are missing. Codes such as
#' `"?"` or `-99` are not: recode them first. Dropping rows can bias an estimate, and so
#' can `missing = "level"`. For multiple imputation, see `vignette("manystrata")`.
#'
#' @section Databases:
#' [strata_ate()], [strata_bounds()] and [strata_diagnose()] run inside SQLite, PostgreSQL
#' and Spark: see `vignette("scale", "manystrata")`.
#'
#' @section Limits:
#' | What | Limit |
#' |---|---|
#' | Rows in memory, and `n` to simulate | 2^31 - 1 |
#' | People, through `counts` or a database | 2^53 |
#' | Confounders | 100,000 |
#' | `replicates` | 1,000,000 |
#' | `d` of a named design | 10^12 for `"paper"`, 10^8 for the others |
#' | The size of an outcome | 10^100 |
#' | The largest weight over the smallest | 10^12 |
#' | Subgroups, with `cluster` | 1,000 |
#'
#' Errors, warnings and messages have the classes `manystrata_error`, `manystrata_warning`
#' and `manystrata_message`.
#'
#' @name manystrata-data
NULL

# The one way in for data. A front function gives its matched `call`, and the formula, the data
# and the data arguments are taken from its `frame`. Gives the core's source, with a description
# in `about`. `needs_rows` names what, if anything, cannot work from each arm's mean and spread.
read_source <- function(call, method, needs_rows = NULL, frame = parent.frame()) {
  arguments <- capture_arguments(frame, names(call))
  formula <- frame_value(frame, "formula")
  data <- frame_value(frame, "data")
  lazy <- inherits(data, "tbl_lazy")
  if (!lazy) {
    check_data(data)
  }
  columns <- if (lazy) database_columns(data) else names(data)
  arguments$columns <- resolve_columns(arguments$columns, columns)
  check_support(method, "data", c(intersect(names(arguments$columns), all_data), "database"[lazy]))
  if (inherits(formula, "manystrata_table")) {
    source <- table_source(formula, data, arguments, method, needs_rows)
    return(c(source, list(arguments = arguments, env = baseenv())))
  }
  terms <- read_formula(formula, columns, lapply(arguments$columns, rlang::quo_get_expr))
  env <- environment(formula)
  source <- if (lazy) {
    database_source(terms, env, data, arguments, needs_rows)
  } else {
    rows_source(terms, env, data, arguments, one_arm = method == "table")
  }
  source$about$terms <- terms
  c(source, list(arguments = arguments, env = env))
}
