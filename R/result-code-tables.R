# Finds the long tables of a fit's codes again, where the names that they had are gone.

# Binds in `env` each such name to a table in sight that gives `data` the fit's codes. This only
# picks a table. The fingerprint decides whether it is the right one.
find_code_tables <- function(fit, data, env) {
  marks <- fit$about$code_marks
  terms <- c(fit$about$terms$confounders, fit$about$terms$adjust)
  for (name in names(marks)) {
    variable <- all.vars(terms[[name]]$from)[1L]
    if (!is.na(variable)) {
      bind_code_table(variable, terms[[name]], marks[[name]], rows_of(data), env)
    }
  }
}

bind_code_table <- function(variable, term, marks, rows, env) {
  gives_codes <- function(table) {
    sets <- peek(term, rows, list2env(stats::setNames(list(table), variable), parent = env))
    is_sets(sets) && identical(code_marks(sets), marks)
  }
  own <- tryCatch(get0(variable, env), error = function(error) NULL)
  # A database that has the name is not queried just to see.
  if (inherits(own, "tbl_lazy") || (is.list(own) && gives_codes(own))) {
    return()
  }
  table <- Find(gives_codes, tables_in_sight(env, setdiff(all.vars(term), variable), term))
  if (!is.null(table)) {
    assign(variable, table, env)
  }
}

# The tables from `env` up to the workspace that have a column among `names`, or in a string of the
# `term`. No promise is forced.
tables_in_sight <- function(env, names, term) {
  names <- c(names, unlist(Filter(is.character, as.list(term))))
  found <- list()
  while (!identical(env, emptyenv()) && !isNamespace(env)) {
    inert <- !rlang::env_binding_are_lazy(env) & !rlang::env_binding_are_active(env)
    values <- mget(setdiff(names(which(inert)), "..."), env)
    is_table <- vapply(values, inherits, NA, c("data.frame", "tbl_lazy"))
    found <- c(found, Filter(function(table) any(colnames(table) %in% names), values[is_table]))
    env <- if (identical(env, globalenv())) emptyenv() else parent.env(env)
  }
  found
}

# What to do about the long tables of a fit that `env` lacks, or NULL.
lost_table_hint <- function(fit, env) {
  terms <- Filter(is_codes_call, c(fit$about$terms$confounders, fit$about$terms$adjust))
  names <- unlist(lapply(terms, function(term) utils::head(all.vars(term$from), 1L)))
  lost <- Filter(function(name) is.function(get0(name, env, ifnotfound = c)), unique(names))
  if (length(lost) > 0L) {
    sentence(
      "A fit keeps no table of codes. Assign the one that it had to the name {show_names(lost)},
       where `augment()` is called."
    )
  }
}
