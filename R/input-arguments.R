# The data arguments of a front function: what they name, before any data is read.

# The arguments that name a column or an expression, without quotes.
column_arguments <- c("counts", "weights", "cluster", "by", "subset")

# Takes the data arguments from the `frame` of a front function, whose caller wrote `given`.
capture_arguments <- function(frame, given) {
  capture <- function(name) eval(as.call(list(rlang::enquo, as.symbol(name))), frame)
  named <- column_arguments[column_arguments %in% given]
  choices <- c("drop", "level", "error")
  list(
    reference = frame$reference,
    missing = check_choice(frame$missing, "missing", choices),
    missing_given = !identical(frame$missing, choices),
    columns = lapply(stats::setNames(named, named), capture)
  )
}

# The value of an argument that has no default, or NULL if it was left out.
frame_value <- function(frame, name) {
  if (!eval(as.call(list(missing, as.symbol(name))), frame)) frame[[name]]
}

# Drops those that are NULL, and lets a wrapper pass on a variable that holds NULL or a name.
resolve_columns <- function(quosures, columns) {
  resolve <- function(quosure) {
    value <- rlang::quo_get_expr(quosure)
    if (is.symbol(value) && !as.character(value) %in% columns) {
      value <- get0(as.character(value), rlang::quo_get_env(quosure), ifnotfound = value)
    }
    if (rlang::is_string(value) && nzchar(value)) {
      return(rlang::quo_set_expr(quosure, as.symbol(value)))
    }
    if (!is.null(value)) quosure
  }
  Filter(Negate(is.null), lapply(quosures, resolve))
}

# The names by which the columns of the data arguments are shown.
argument_names <- function(quosures) {
  name <- function(quosure, argument) {
    expr <- rlang::quo_get_expr(quosure)
    if (is.language(expr)) term_name(expr) else argument
  }
  Map(name, quosures, names(quosures))
}
