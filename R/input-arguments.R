# The data arguments of a front function: what they name, before any data is read.

# The arguments that name a column or an expression, without quotes.
column_arguments <- c(
  "counts",
  "weights",
  "cluster",
  "by",
  "subset",
  "censoring",
  "time",
  "instrument",
  "id",
  "period"
)

# `columns` are quosures of those arguments.
data_arguments <- function(reference, missing, columns, adjust = NULL) {
  choices <- c("drop", "level", "error")
  list(
    reference = reference,
    missing = check_choice(missing, "missing", choices),
    missing_given = !identical(missing, choices),
    columns = columns[!vapply(columns, rlang::quo_is_null, NA)],
    adjust = check_adjust(adjust)
  )
}

# Drops those that are NULL, and makes each of the rest a quosure of plain column names.
resolve_columns <- function(quosures, columns, data = NULL) {
  if (length(quosures) == 0L) {
    return(quosures)
  }
  resolve <- function(quosure, argument) {
    scope <- new_scope(columns, rlang::quo_get_env(quosure))
    expr <- named_expression(rlang::quo_get_expr(quosure), scope, argument, data)
    if (is.null(expr)) {
      return(NULL)
    }
    expr <- plain_references(expr, scope)
    terms <- if (argument %in% c("by", "cluster", "censoring")) {
      crossed_terms(expr, scope, argument, data)
    }
    quosure <- rlang::new_quosure(expr, scope$env)
    attr(quosure, "terms") <- if (!is.null(terms)) lapply(terms, rlang::new_quosure, scope$env)
    quosure
  }
  Filter(Negate(is.null), Map(resolve, quosures, names(quosures)))
}

# A wrapper may pass on a variable that holds NULL, a name or a formula such as `~id`.
named_expression <- function(expr, scope, argument, data) {
  if (rlang::is_missing(expr)) {
    return(NULL)
  }
  value <- expr
  if (is.symbol(expr) && as.character(expr) %in% scope$columns) {
    warn_hidden(as.character(expr), scope$env, argument, data)
    return(expr)
  }
  if (is.symbol(expr)) {
    value <- get0(as.character(expr), scope$env, ifnotfound = expr)
  }
  if (rlang::is_string(value) && nzchar(value)) {
    return(as.symbol(value))
  }
  if (rlang::is_formula(value, lhs = FALSE)) {
    scope$env <- attr(value, ".Environment") %||% scope$env
    return(rlang::f_rhs(value))
  }
  if (!is.null(value)) expr
}

# A column wins over a function's own variable, which that function's author may not expect.
warn_hidden <- function(name, env, argument, data) {
  home <- binding_home(name, env)
  if (is.null(home) || identical(home, topenv(home))) {
    return()
  }
  value <- tryCatch(suppressWarnings(get(name, home)), error = function(error) name)
  other <- all(name == argument, is.atomic(value), !identical(value, name), is.data.frame(data))
  if (is.null(value) || (other && !identical(value, data[[name]]))) {
    caution(
      "{.arg {argument}} uses the data's column {show_names(name)}, not the variable of that
       name, which is {show_argument(value)}.",
      i = "To use the variable, write `{argument} = !!{show_term(name)}`.",
      kind = "hidden"
    )
  }
}

# The columns that `by = a + b` crosses, named for display. NULL if there is only one.
crossed_terms <- function(expr, scope, argument, data) {
  crossing <- c("+", "*", ":", "/", "(")
  terms <- operands_of(expr, c(crossing, "-"))
  if (length(terms) < 2L) {
    return(NULL)
  }
  columns <- vapply(terms, uses_columns, NA, scope)
  # R itself crosses factors with a colon.
  is_factor <- function(term) {
    is.symbol(term) && is.factor(data[[term_name(term)]] %||% get0(term_name(term), scope$env))
  }
  arithmetic <- !all(columns) | length(operands_of(expr, crossing)) < length(terms)
  # `age - age %% 10` is a sum that can only be meant as one.
  single <- arithmetic & length(unique(lapply(terms[columns], all.vars))) < 2L
  if (any(sum(columns) < 2L, single, all(vapply(operands_of(expr, ":"), is_factor, NA)))) {
    return(NULL)
  }
  names(terms) <- vapply(terms, term_name, "")
  if (argument == "cluster" || arithmetic) {
    refuse(
      "{.arg {argument}} is {show_names(term_name(expr))}, which would do arithmetic on columns.",
      i = "To cross them, use `interaction({show_text(toString(names(terms)[columns]))},
           drop = TRUE)`. Put arithmetic inside `I()`.",
      kind = "argument"
    )
  }
  terms[!duplicated(names(terms))]
}

# A quosure for each column that `by` crosses, named for display.
by_terms <- function(quosure) {
  attr(quosure, "terms") %||% stats::setNames(list(quosure), argument_names(list(by = quosure)))
}

# The names by which the columns of the data arguments are shown.
argument_names <- function(quosures) {
  name <- function(quosure, argument) {
    expr <- rlang::quo_get_expr(quosure)
    if (is.language(expr)) term_name(expr) else argument
  }
  if (length(quosures) > 0L) Map(name, quosures, names(quosures))
}

# The leaves of an expression, below any of `operators`.
operands_of <- function(expr, operators) {
  if (!rlang::is_call(expr, operators)) {
    return(list(expr))
  }
  unlist(lapply(as.list(expr)[-1L], operands_of, operators), recursive = FALSE)
}
