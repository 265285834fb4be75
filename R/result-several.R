# A call that stands for several fits: one for each imputation, or for each column of `by = list()`.

# The result of the front function that calls this, or NULL if its matched `call` is of one fit.
fit_several <- function(call, name) {
  frame <- parent.frame()
  data <- if ("data" %in% names(call) && !eval(quote(base::missing(data)), frame)) frame$data
  columns <- if (!is.null(call[["by"]])) listed_subgroups(capture_columns("by", frame)$by, data)
  if (is.null(columns) && !inherits(data, "mids")) {
    return(NULL)
  }
  # The data is read once, however it was written.
  env <- rlang::env(parent.frame(2L), .manystrata_data = data)
  again <- function(...) {
    own <- call
    own[[1L]] <- topenv()[[name]]
    own$data <- if (!is.null(data)) quote(.manystrata_data)
    eval(rlang::call_modify(own, ...), env)
  }
  kept <- plain_call(call, name)
  if (is.null(columns)) {
    return(pool_imputations(data, function(rows) again(data = call("identity", rows)), kept))
  }
  fits <- once_each(lapply(c(list(NULL), columns), function(column) {
    again(by = column %||% rlang::zap())
  }))
  new_subgroups(fits, kept)
}

# A quosure for each column of `list(sex, race)`, or of a variable that holds such a list of names.
listed_subgroups <- function(quosure, data) {
  expr <- rlang::quo_get_expr(quosure)
  env <- rlang::quo_get_env(quosure)
  columns <- column_names(data)
  if (is.symbol(expr) && !rlang::is_missing(expr) && !term_name(expr) %in% columns) {
    expr <- tryCatch(get0(term_name(expr), env), error = function(error) NULL)
  }
  terms <- if (rlang::is_call(expr, "list")) {
    as.list(expr)[-1L]
  } else if (rlang::is_bare_list(expr)) {
    expr
  }
  if (is.null(terms)) {
    return(NULL)
  }
  if (any(length(terms) == 0L, duplicated(terms), vapply(terms, is.null, NA))) {
    refuse("{.code by = list()} must name at least one column, and each only once.", "argument")
  }
  lapply(unname(terms), function(term) call("!", call("!", rlang::new_quosure(term, env))))
}

# The value of `code`, with each distinct warning and message raised only once.
once_each <- function(code) {
  seen <- new.env()
  muffle <- function(condition) {
    text <- rlang::hash(conditionMessage(condition))
    if (exists(text, seen, inherits = FALSE)) {
      rlang::cnd_muffle(condition)
    }
    assign(text, TRUE, seen)
  }
  withCallingHandlers(code, manystrata_warning = muffle, manystrata_message = muffle)
}

# The one fit by which a result knows its data, and the `call` of that.
single_fit <- function(fit, call = fit$call) {
  if (!is.null(fit[["fits"]])) {
    fit <- fit$fits[[1L]]
    call$by <- NULL
  }
  if (!is.null(fit[["first"]])) {
    fit <- fit$first
    call$data <- as.call(list(first_imputation, call$data))
  }
  fit$call <- call
  fit
}

first_imputation <- function(data) if (inherits(data, "mids")) completed(data, 1L) else data

completed <- function(data, number) {
  check_installed("mice", "to read its imputations")
  mice::complete(data, number)
}

# Of subgroups in turn, the fit to everyone.
overall_fit <- function(fit) if (is.list(fit) && !is.null(fit[["fits"]])) fit$fits[[1L]] else fit
