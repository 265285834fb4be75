# Turns R expressions on a lazy table into SQL.
#
# A term is a list of its `sql` and its `kind`: "boolean", "whole", "decimal", "real", "date" (in
# days), "time", "text" or "any". A constant has its `value` too, and a factor its `levels`, or
# TRUE for the values that occur; it is `pruned` if R would drop those that do not. Labels that have
# an order are its `ranks`. A column of times has the engine's `type`. A whole term may have
# `doubts` and `comparisons`.

new_term <- function(sql, kind, levels = NULL, ranks = NULL) {
  list(sql = sql, kind = kind, levels = levels, ranks = ranks)
}

# Gives `db` its `rows`, and a term on them for each of `quosures`, which `db$names` names.
# No user's name appears outside dbplyr's own SQL.
translate_terms <- function(db, data, quosures) {
  shown <- db$names
  known <- database_columns(data)
  used <- unique(unlist(lapply(quosures, function(q) columns_in(rlang::quo_get_expr(q), known))))
  if (length(used) == 0L) {
    used <- known[[1L]]
  }
  db <- select_columns(db, data, rlang::syms(used))
  columns <- stats::setNames(db$terms, used)
  one <- function(quosure) {
    env <- rlang::quo_get_env(quosure)
    scope <- list(db = db, columns = columns, known = known, env = env, notes = new.env())
    tryCatch(
      c(
        translate(rlang::quo_get_expr(quosure), scope),
        mget(intersect(c("doubts", "comparisons"), names(scope$notes)), scope$notes)
      ),
      manystrata_untested = function(condition) list(untested = condition$call)
    )
  }
  terms <- lapply(quosures, one)
  left <- which(vapply(terms, function(term) !is.null(term$untested), NA))
  if (length(left) > 0L) {
    db <- revise_database(db, untested = unique(shown[left]))
    rewrite <- function(q) rlang::quo_set_expr(q, for_dbplyr(rlang::quo_get_expr(q), db))
    db <- select_columns(db, data, c(rlang::syms(used), lapply(quosures[left], rewrite)))
    for (at in left[!duplicated(shown[left])]) {
      reason <- paste("this use of", show_names(terms[[at]]$untested), "is not on the tested list")
      warn_engine_decides(shown[[at]], reason)
    }
    terms[left] <- db$terms[-seq_along(used)]
  }
  revise_database(db, terms = Map(check_term, terms, shown))
}

check_term <- function(term, name) {
  if (term$kind == "nested") {
    refuse("{show_names(name)} is a list column, not a column of single values.", "column")
  }
  if (is.null(term$sql)) {
    refuse(
      "{show_names(name)} holds {show_count(length(term$value), 'value')} in R, and the rows of a
       database have no order to match them by.",
      i = "Use a column of the table.",
      kind = "column"
    )
  }
  term
}

warn_engine_decides <- function(name, reason) {
  caution(
    "The database decides what {show_names(name)} means, because {reason}.",
    i = "Its values may differ from R's. Check them, and make the column with
         {.code dplyr::mutate()}; or keep to the functions of {.code vignette(\"scale\")}.",
    kind = "engine"
  )
}

# Has dbplyr compute `exprs` as the `rows` of `db`, which gets a term for each.
select_columns <- function(db, data, exprs, problem = NULL) {
  # A prefix that no column has keeps one new name from hiding a column from the next.
  prefix <- "ms_"
  while (any(startsWith(tolower(database_columns(data)), prefix))) {
    prefix <- paste0(prefix, "x")
  }
  names(exprs) <- sprintf("%s%d", prefix, seq_along(exprs))
  verb <- if (all(vapply(exprs, is.symbol, NA))) dplyr::select else dplyr::transmute
  query <- in_database(
    db,
    withCallingHandlers(
      dbplyr::sql_render(verb(dplyr::ungroup(data), !!!exprs), con = db$connection),
      # The order of rows has no say in any result.
      warning = function(w) if (grepl("ORDER BY", conditionMessage(w))) rlang::cnd_muffle(w)
    ),
    problem %||% "The formula could not be translated to SQL, or the connection is lost."
  )
  db <- revise_database(db, rows = sql_from(query, "ms_source"))
  types <- column_types(db, names(exprs))
  revise_database(db, terms = unname(Map(column_term, list(db), names(exprs), types)))
}

# The join gives a row of typed NULLs, with no row of the data read.
column_types <- function(db, columns) {
  if (is.null(db$dialect$type_of)) {
    return(rep(NA_character_, length(columns)))
  }
  none <- sql_from(sql_select(columns, db$rows, "LIMIT 0"), "ms_none")
  types <- with_names(sprintf(db$dialect$type_of, columns), "t%d", seq_along(columns))
  unlist(fetch(db, sql_select(types, "(SELECT 1 AS one) ms_one LEFT JOIN", none, "ON 1 = 1")))
}

column_term <- function(db, column, type) {
  type <- unname(type)
  kind <- if (is.na(type)) "any" else type_kind(type, db$dialect)
  # A collation may merge distinct text.
  bytes <- function(x) sprintf(db$dialect$bytes, x)
  switch(
    kind,
    any = new_term(bytes(column), kind),
    text = new_term(bytes(sql_text(db, column)), kind, type_levels(type), type_ranks(db, type)),
    collated = new_term(sprintf("CAST(%s AS STRING COLLATE UTF8_BINARY)", column), "text"),
    real = new_term(sql_double(db, column), kind),
    digits = new_term(sql_double(db, sql_text(db, column)), "real"),
    date = new_term(sql_double(db, sprintf(db$dialect$days, column)), kind),
    time = c(new_term(column, kind), list(type = tolower(type))),
    new_term(column, kind)
  )
}

# `scope` holds the `db`, the terms of the `columns` in use, the names of all that are `known`,
# the formula's `env`, and `notes` on the term.
translate <- function(expr, scope) {
  if (length(columns_in(expr, names(scope$columns))) == 0L) {
    return(constant_term(expr, scope))
  }
  if (is.symbol(expr)) {
    return(scope$columns[[match(as.character(expr), names(scope$columns))]])
  }
  scope$expr <- expr
  scope$call <- if (rlang::is_call_simple(expr)) rlang::call_name(expr) else term_name(expr[[1L]])
  rule <- sql_rule(scope$call) %||% untested(scope)
  tryCatch(
    match.call(rule, as.call(c(list(quote(rule), .scope = 0), as.list(expr)[-1L]))),
    error = function(error) untested(scope)
  )
  do.call(rule, c(list(.scope = scope), lapply(as.list(expr)[-1L], translate, scope)))
}

# What reads no column is R's to compute, unless it is one of dbplyr's own, such as n().
constant_term <- function(expr, scope) {
  scope$call <- term_name(if (is.call(expr)) expr[[1L]] else expr)
  if (is.symbol(expr) && is.function(get0(scope$call, scope$env, ifnotfound = identity))) {
    refuse_unknown(scope$call, scope$known)
  }
  value <- tryCatch(eval(expr, list(.env = scope$env), scope$env), error = function(error) {
    unknown <- setdiff(all.vars(expr), c(".env", scope$known))
    for (name in Filter(function(name) !exists(name, scope$env), unknown)) {
      refuse_unknown(name, scope$known)
    }
    untested(scope)
  })
  if (is.factor(value)) {
    value <- as.character(value)
  }
  kinds <- c(logical = "boolean", character = "text", integer = "real", double = "real")
  kind <- if (inherits(value, "Date")) "date" else kinds[typeof(value)]
  if (is.na(kind) || (is.object(value) && kind != "date")) {
    untested(scope)
  }
  sql <- if (length(value) == 1L) sql_constants(scope$db, value)
  c(new_term(sql, unname(kind)), list(value = value))
}

sql_constants <- function(db, values) {
  if (is.logical(values)) {
    return(sprintf("(1 = %s)", ifelse(is.na(values), "CAST(NULL AS INTEGER)", as.integer(values))))
  }
  if (is.character(values)) sql_strings(db, values) else sql_numbers(db, values)
}

# Leaves the whole term to dbplyr and the engine.
untested <- function(scope) {
  stop(structure(list(call = scope$call), class = c("manystrata_untested", "condition")))
}

# Notes a condition under which a row's value may differ from R's.
doubt <- function(scope, condition) {
  scope$notes$doubts <- union(scope$notes$doubts, condition)
}

# The value of an argument that must not depend on the row.
constant <- function(scope, term) term$value %||% untested(scope)

# SQL for a term as a double, with NULL for NaN and for blanks.
as_double <- function(scope, term, dates = FALSE) {
  db <- scope$db
  kinds <- c("boolean", "whole", "decimal", "real", "any", if (dates) "date")
  if (is.null(term$sql) || !is.null(term$levels) || !term$kind %in% kinds) {
    untested(scope)
  }
  if (term$kind == "any") {
    doubt(scope, sprintf("%s AND NOT %s", sql_is_text(term$sql, "any"), sql_is_blank(db, term$sql)))
  }
  sql_as_double(db, term)
}

as_condition <- function(scope, term) {
  sql <- term$sql %||% untested(scope)
  if (term$kind == "boolean") sql else sprintf("(%s <> 0)", as_double(scope, term))
}

# Drops wrappers that SQL has no use for, and makes `/` divide as R does.
for_dbplyr <- function(expr, db) {
  if (!is.call(expr)) {
    return(expr)
  }
  if (rlang::is_call(expr, c("I", "factor", "as.factor"), n = 1L)) {
    return(for_dbplyr(expr[[2L]], db))
  }
  expr[-1L] <- lapply(as.list(expr)[-1L], for_dbplyr, db)
  if (rlang::is_call(expr, "/") && length(all.vars(expr)) > 0L) {
    expr[[2L]] <- call("*", call("(", expr[[2L]]), dbplyr::sql(sql_double(db, "1")))
  }
  expr
}
