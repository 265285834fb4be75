# Finds what the arguments of strata_codes() name: the columns of codes, and the long table.

code_spelling <- function(sep, digits, ignore_case) {
  if (!is.null(sep) && !(rlang::is_string(sep) && nzchar(sep))) {
    refuse("{.arg sep} must be one string, such as \";\", not {show_argument(sep)}.", "argument")
  }
  list(
    sep = sep,
    digits = if (!is.null(digits)) check_number(digits, "digits", 1, 1000, whole = TRUE),
    ignore_case = if (!is.null(ignore_case)) check_flag(ignore_case, "ignore_case")
  )
}

# The quosures of `by`, `date` and `index`. A wrapper may pass on its own NULL for the last two.
long_keys <- function(by, date, index) {
  is_null <- function(key) {
    rlang::quo_is_symbol(key) && is.null(tryCatch(rlang::eval_tidy(key), error = identity))
  }
  if (is_null(index) && is_null(date)) {
    date <- index <- rlang::quo(NULL)
  }
  list(by = by, date = date, index = index)
}

check_long_arguments <- function(from, keys, lookback) {
  given <- c(!vapply(keys, rlang::quo_is_null, NA), lookback = !is.null(lookback))
  if (is.null(from) && any(given)) {
    refuse_unused(names(which(given))[[1L]], "`from`, a table with a row for each person and code")
  }
  needed <- c("date", "index")
  dated <- given[c(needed, "lookback")]
  if (any(dated) && !all(given[needed])) {
    refuse(
      "{show_names(names(which(dated)))} cannot choose the claims without
       {show_names(needed[!given[needed]])}.",
      i = "Give both {.arg date}, the claim's day in {.arg from}, and {.arg index}, the day in the
           cohort on which treatment began.",
      kind = "argument"
    )
  }
}

is_table <- function(value) {
  inherits(value, c("data.frame", "tbl_lazy", "dtplyr_step", "ArrowObject", "arrow_dplyr_query"))
}

# The value of `from`. A column of the cohort may hide the table, as a count named `claims` does.
find_long_table <- function(quosure) {
  value <- tryCatch(rlang::eval_tidy(quosure), error = identity)
  if (is_table(value) || rlang::quo_is_null(quosure)) {
    return(value)
  }
  names <- rlang::set_names(all.vars(rlang::quo_get_expr(quosure)))
  tables <- Filter(is_table, lapply(names, hidden_table, rlang::quo_get_env(quosure)))
  if (length(tables) > 0L) {
    value <- tryCatch(rlang::eval_tidy(quosure, tables), error = identity)
  }
  if (inherits(value, "error")) {
    refuse("{.arg from} could not be read.", "data", parent = value)
  }
  value
}

# The table that `name` would give, but for a column of that name in `env`.
hidden_table <- function(name, env) {
  is_column <- function(value) !is.null(value) && !is_table(value) && !is.function(value)
  home <- binding_home(name, env)
  value <- function() if (!is.null(home)) tryCatch(home[[name]], error = function(error) NULL)
  if (is_column(value())) {
    while (is_column(value())) {
      home <- binding_home(name, parent.env(home))
    }
    value()
  }
}

# One quosure for each column, named for display.
code_quosures <- function(quosures) {
  named <- setdiff(names(quosures), "")
  if (length(named) > 0L) {
    refuse("{.fn strata_codes} has no argument {show_names(named)}.", "argument")
  }
  if (length(quosures) == 0L) {
    refuse("{.fn strata_codes} needs a column of codes.", "argument")
  }
  expand_quosures(quosures, function(quosure) numbered_names(rlang::quo_get_expr(quosure)))
}

# Replaces each quosure by the columns that `names_of()` finds it to stand for, if any.
expand_quosures <- function(quosures, names_of) {
  each <- function(quosure) {
    columns <- rlang::syms(unname(names_of(quosure)) %||% character())
    env <- rlang::quo_get_env(quosure)
    if (length(columns) == 0L) list(quosure) else lapply(columns, rlang::new_quosure, env)
  }
  quosures <- unlist(lapply(unname(quosures), each), recursive = FALSE)
  stats::setNames(quosures, vapply(quosures, function(own) term_name(plain_language(own)), ""))
}

# Quosures on a table with these `columns`, in which text that names columns has become those
# columns. A database would take it for a constant.
long_quosures <- function(quosures, columns) {
  plain <- function(quosure) {
    scope <- new_scope(columns, rlang::quo_get_env(quosure))
    expr <- plain_references(rlang::quo_get_expr(quosure), scope)
    rlang::new_quosure(expr, scope$env)
  }
  expand_quosures(lapply(quosures, plain), function(quosure) {
    expr <- rlang::quo_get_expr(quosure)
    if (length(columns_in(expr, columns)) == 0L) {
      if (rlang::is_call(expr, "all_of", n = 1L)) {
        quosure <- rlang::quo_set_expr(quosure, expr[[2L]])
      }
      value <- tryCatch(rlang::eval_tidy(quosure), error = function(error) NULL)
      named <- is.character(value) && length(value) %in% seq_along(columns)
      if (named && all(value %in% columns)) as.character(value)
    }
  })
}

code_values <- function(quosures, from) {
  each <- function(quosure, name) {
    values <- tryCatch(rlang::eval_tidy(quosure, from), error = function(error) {
      refuse_codes(quosure, name, names(from), error)
    })
    if (isS4(values) && length(dim(values)) == 2L && inherits(values, "Matrix")) {
      refuse(
        "{show_names(name)} is a sparse matrix or the like, which holds flags and not codes.",
        i = "If its columns are named for their codes, give each row's as a list:
             {.code with(Matrix::mat2triplet(Matrix::drop0(m)),
             split(colnames(m)[j], factor(i, seq_len(nrow(m)))))}.",
        kind = "codes"
      )
    }
    if (length(dim(values)) == 2L) {
      return(as.list(as.data.frame(values)))
    }
    stats::setNames(list(values), name)
  }
  columns <- unlist(unname(Map(each, quosures, names(quosures))), recursive = FALSE)
  if (length(columns) == 0L) {
    refuse("{show_names(names(quosures))} holds no column of codes.", "column")
  }
  rows <- if (is.null(from)) lengths(columns)[1L] else length(from[[1L]])
  for (name in names(columns)[lengths(columns) != rows]) {
    refuse(
      "The codes {show_names(name)} have {show_count(length(columns[[name]]), 'value')}, but
       there are {show_count(rows, 'row')}.",
      "column"
    )
  }
  columns
}

# `columns` are those of the long table, if there is one.
refuse_codes <- function(quosure, name, columns, error = NULL) {
  expr <- rlang::quo_get_expr(quosure)
  unknown <- !is.null(columns) && (is.symbol(expr) || rlang::is_string(expr))
  refuse(
    "The codes {show_names(name)} could not be read.",
    i = if (unknown) {
      "{.arg from} has no such column. {unknown_hint(as.character(expr), columns)}"
    } else {
      "List the columns with commas. A range needs numbered names, as in `dx1:dx25`."
    },
    kind = "column",
    parent = error
  )
}
