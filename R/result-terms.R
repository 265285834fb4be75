# Holds a call to the terms that its fit had, whatever its dots and variables would give now.

# The `call` with those terms spelt out where that matters, what each dot had taken in, and the
# `home` in which `adjust` is read.
pinned_call <- function(fit, call, env) {
  terms <- fit$about$terms
  dotted <- list()
  if (is.null(terms)) {
    return(list(call = call, dotted = dotted))
  }
  formula <- formula_now(call$formula, env)
  if (has_dot(formula)) {
    dotted$confounders <- dotted_columns(formula, terms$confounders)
    call$formula <- terms_formula(terms, environment(formula))
  }
  adjust <- formula_now(call[["adjust"]], env)
  if (has_dot(adjust)) {
    dotted$adjust <- dotted_columns(adjust, terms$adjust)
  }
  # The subgroups were compared apart, so a dot that left out their columns did adjust for them.
  dot <- Find(has_dot, list(formula, adjust))
  if (!is.null(dot)) {
    by <- strsplit(fit$about$by %||% "", " [+*] |:")[[1L]]
    dotted$by <- setdiff(by[make.names(by) == by], c(all.vars(formula), all.vars(adjust)))
  }
  home <- attr(adjust, ".Environment") %||% env
  plain <- !is.null(adjust) && !has_dot(adjust)
  now <- if (plain) terms_of(adjust[[2L]], environment(adjust), names(terms$adjust))
  if (is.null(now) || !identical(names(now), names(terms$adjust))) {
    call$adjust <- adjust_formula(terms$adjust, home)
  }
  list(call = call, dotted = dotted, home = home)
}

formula_now <- function(expr, env) {
  value <- tryCatch(eval(expr, env), error = function(error) NULL)
  if (rlang::is_formula(value)) value
}

# The terms of `expr`, read without data, or NULL. Its faults are reported when the call is run.
terms_of <- function(expr, env, columns = NULL) {
  scope <- new_scope(union(all.vars(expr), columns), env)
  tryCatch(confounder_terms(expr, scope, NULL), error = function(error) NULL)
}

adjust_formula <- function(terms, env) {
  if (length(terms) > 0L) rlang::new_formula(NULL, sum_of(unname(terms)), env)
}

# The fit's terms for a changed call. As in the first fit, a dot gives up any column that has
# another use. `formula` and `adjust` are the new ones, and `changes` all the changed arguments.
terms_after <- function(about, dotted, formula, adjust, changes, env) {
  terms <- about$terms
  arguments <- c(column_arguments, names(about$responses))
  if (length(dotted) == 0L) {
    return(terms)
  }
  own <- changes[intersect(names(changes), setdiff(arguments, c("subset", "censoring")))]
  columns <- c(dotted$confounders, dotted$adjust, dotted$by)
  named <- lapply(own, function(expr) argument_terms(expr, columns, env))
  parts <- if (!is.null(formula)) split_formula(formula, new_scope(columns, environment(formula)))
  roles <- c(parts[c("outcome", "treatment")], unlist(named[names(named) != "by"]))
  used <- c(unlist(lapply(roles, all.vars)), bare_names(named$by))
  if ("by" %in% names(changes)) {
    freed <- setdiff(dotted$by, c(names(terms$confounders), names(terms$adjust), used))
    place <- names(dotted)[[1L]]
    terms[[place]] <- c(terms[[place]], sapply(freed, as.symbol, simplify = FALSE))
  }
  without <- function(terms, gone) terms[!names(terms) %in% gone]
  bar <- if (!is.null(formula)) added_terms(parts$confounders, columns, environment(formula))
  modelled <- if (!is.null(adjust)) added_terms(adjust[[2L]], columns, environment(adjust))
  terms$confounders <- without(
    terms$confounders,
    intersect(dotted$confounders, c(used, unlist(lapply(c(modelled, named$by), term_columns))))
  )
  terms$adjust <- without(terms$adjust, intersect(dotted$adjust, c(used, bare_names(bar))))
  terms
}

# The terms that a data argument names. Its faults are reported when the call is run.
argument_terms <- function(expr, columns, env) {
  tryCatch(
    {
      quosure <- list(by = rlang::new_quosure(expr, env))
      quosure <- suppressWarnings(resolve_columns(quosure, columns))$by
      if (!is.null(quosure)) operands_of(rlang::quo_get_expr(quosure), c("+", "*", ":", "("))
    },
    error = function(error) NULL
  )
}

added_terms <- function(expr, columns, env, added = TRUE) {
  scope <- new_scope(union(columns, all.vars(expr)), env)
  flat <- tryCatch(flatten_terms(expr, scope), error = function(error) NULL)
  flat$terms[(flat$minus == 0L) == added]
}

# Says what the fit's dots now stand for, and which minus signs of the `new` formulas fall short.
report_update <- function(old, terms, dotted, new, changes) {
  replaced <- "adjust" %in% names(changes) && !has_dot(new$adjust)
  bar <- new$written[[3L]][[3L]] %||% quote(.)
  held <- c(
    if (has_dot(bar)) intersect(names(terms$confounders), c(dotted$confounders, dotted$by)),
    if (!replaced) intersect(names(terms$adjust), c(dotted$adjust, dotted$by))
  )
  if (length(held) > 0L) {
    notify("The dot of the first fit stands for {dot_words(held)}.", "dot")
  }
  sides <- list(confounders = bar, adjust = new$adjust[[2L]] %||% if (!replaced) quote(.))
  homes <- list(confounders = environment(new$written), adjust = environment(new$adjust))
  removed <- Map(added_terms, sides, list(NULL), homes, FALSE)
  if (sum(lengths(removed)) > 0L) {
    now <- function(side, own, env) terms_of(fill_dot(side, sum_of(unname(own))), env)
    warn_still_adjusted(removed, old, Map(now, sides, terms[names(sides)], homes))
  }
}

# A minus sign acts on one list of terms. Its column may still be in the other, or there in another
# form. A term that was not in the `old` fit is the caller's choice.
warn_still_adjusted <- function(removed, old, now) {
  for (term in unique(unlist(removed))) {
    name <- term_name(term)
    uses <- function(own) identical(own, term) || name %in% term_columns(own)
    left <- lapply(now, function(terms) Filter(uses, terms))
    kept <- all(unlist(Map(`%in%`, lapply(left, names), lapply(old[names(left)], names))))
    if (sum(lengths(left)) > 0L && kept) {
      minus <- lapply(left, function(terms) {
        show_text(paste(vapply(terms, deparse1, "", backtick = TRUE), collapse = " - "), 300L)
      })
      caution(
        "The new fit still adjusts for {show_names(name)}.",
        i = if (nzchar(minus$confounders)) {
          "It is after the bar. To drop it there, give `. ~ . | . - {minus$confounders}`."
        },
        i = if (nzchar(minus$adjust)) {
          "It is in {.arg adjust}. To drop it there, give `adjust = ~ . - {minus$adjust}`."
        },
        kind = "still_adjusted"
      )
    }
  }
}
