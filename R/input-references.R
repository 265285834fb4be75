# Turns the ways of naming a column from code, such as `.data[[v]]`, into its plain name.

# Where the names in an expression are sought: among the data's `columns`, and then in `env`.
# It is mutable, because `{{ x }}` can bring variables of its own. It is `foreign` while the names
# may be those of another table.
new_scope <- function(columns, env) {
  list2env(list(columns = columns, env = env %||% baseenv()), parent = emptyenv())
}

is_embraced <- function(expr) {
  is_braced <- function(x) inherits(x, "{") && length(x) == 2L
  is_braced(expr) && is_braced(expr[[2L]]) && is.symbol(expr[[2L]][[2L]])
}

plain_references <- function(expr, scope) {
  if (!is.call(expr) || !any(c(".data", "get", "{", "~") %in% all.names(expr))) {
    return(expr)
  }
  if (is_embraced(expr)) {
    return(unembrace(expr[[2L]][[2L]], scope))
  }
  if (rlang::is_quosure(expr)) {
    return(adopt_quosure(expr, scope))
  }
  if (is_codes_call(expr) && !is.null(expr[["from"]])) {
    return(long_references(expr, scope))
  }
  referenced_column(expr, scope) %||% map_arguments(expr, plain_references, scope)
}

# The codes and the date of a long table are no columns of the data, so any name may pass here.
long_references <- function(expr, scope) {
  for (at in seq_along(expr)[-1L]) {
    scope$foreign <- names(expr)[[at]] %in% c("", "date", "from")
    if (!rlang::is_missing(expr[[at]])) {
      expr[at] <- list(plain_references(expr[[at]], scope))
    }
  }
  scope$foreign <- NULL
  expr
}

# Applies `f` to each argument of a call that is not empty.
map_arguments <- function(expr, f, ...) {
  parts <- as.list(expr)
  filled <- which(!vapply(parts, rlang::is_missing, NA))[-1L]
  parts[filled] <- lapply(parts[filled], f, ...)
  as.call(parts)
}

# The symbol that `.data$x`, `.data[[v]]` or `get(v)` stands for, or NULL.
referenced_column <- function(expr, scope) {
  pronoun <- rlang::is_call(expr, c("$", "[["), n = 2L) && identical(expr[[2L]], quote(.data))
  if (!pronoun && !rlang::is_call(expr, "get", n = 1L, ns = c("", "base"))) {
    return(NULL)
  }
  name <- expr[[length(expr)]]
  name <- if (rlang::is_call(expr, "$")) {
    as.character(name)
  } else {
    tryCatch(eval(name, scope$env), error = function(error) NULL)
  }
  if (!rlang::is_string(name) || !nzchar(name)) {
    if (pronoun) {
      refuse("{show_names(term_name(expr))} needs the name of one column, as a string.", "column")
    }
    return(NULL)
  }
  if (all(pronoun, !name %in% scope$columns, !isTRUE(scope$foreign))) {
    refuse_unknown(name, scope$columns)
  }
  as.symbol(name)
}

# What the caller of a wrapper wrote for its argument `name`.
unembrace <- function(name, scope) {
  if (!exists(as.character(name), scope$env)) {
    refuse("There is no argument {show_names(as.character(name))} to embrace.", "column")
  }
  quosure <- eval(as.call(list(rlang::enquo, name)), scope$env)
  if (rlang::quo_is_missing(quosure)) {
    refuse("The argument {show_names(as.character(name))} was not given.", "column")
  }
  expr <- adopt_quosure(quosure, scope)
  if (rlang::is_string(expr) && expr %in% scope$columns) as.symbol(expr) else expr
}

# A quosure's expression, with its own variables added to `scope`. One whose name is taken
# there gets another.
adopt_quosure <- function(quosure, scope) {
  own <- new_scope(scope$columns, rlang::quo_get_env(quosure))
  own$foreign <- scope$foreign
  expr <- plain_references(rlang::quo_get_expr(quosure), own)
  for (name in setdiff(all.names(expr), scope$columns)) {
    home <- binding_home(name, own$env)
    if (is.null(home) || identical(home, binding_home(name, scope$env))) {
      next
    }
    alias <- name
    while (exists(alias, scope$env) || alias %in% scope$columns) {
      alias <- paste0(alias, "_")
    }
    scope$env <- new.env(parent = scope$env)
    do.call(delayedAssign, list(alias, as.symbol(name), home, scope$env))
    expr <- do.call(substitute, list(expr, stats::setNames(list(as.symbol(alias)), name)))
  }
  expr
}

binding_home <- function(name, env) {
  while (!identical(env, emptyenv())) {
    if (exists(name, env, inherits = FALSE)) {
      return(env)
    }
    env <- parent.env(env)
  }
}

# The rows of each variable in an expression that is not a column of the data.
variable_rows <- function(expr, scope) {
  rows <- function(name) tryCatch(NROW(get0(name, scope$env)), error = function(error) 0L)
  vapply(setdiff(all.vars(expr), scope$columns), rows, 0)
}

uses_columns <- function(expr, scope) {
  any(all.vars(expr) %in% scope$columns) || any(variable_rows(expr, scope) > 1L)
}
