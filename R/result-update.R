# Refits with changed arguments.

#' @rdname manystrata-fit
#' @export
update.manystrata_fit <- function(
  object,
  formula. = NULL, # nolint: object_name_linter.
  ...,
  evaluate = TRUE
) {
  object <- open_object(object)
  changes <- as.list(match.call(expand.dots = FALSE)$...)
  if (!all(nzchar(rlang::names2(changes)))) {
    refuse("Each change in {.fn update} needs a name, as in {.code level = 0.9}.", "argument")
  }
  env <- parent.frame()
  pinned <- pinned_call(object, object$call, env)
  old <- pinned$call
  if (!is.null(formula.)) {
    check_new_formula(object, formula.)
    # The old terms will be read where the new formula was written.
    old$formula <- terms_formula(object$about$terms, environment(formula.))
  }
  terms <- updated_terms(object, pinned, formula., changes, env)
  call <- pinned$call
  changed <- names(changes)
  changes[names(terms)] <- terms
  # Options of the old interval go with it.
  if ("interval" %in% names(changes)) {
    interval <- eval(changes$interval, env)
    stale <- c(
      if (!identical(interval, "bootstrap")) "replicates",
      if (identical(interval, "none")) "level"
    )
    call <- call[!names(call) %in% stale]
  }
  call$formula <- changes[["formula"]] %||% call$formula
  changes <- changes[names(changes) != "formula"]
  call <- call[!names(call) %in% names(changes)]
  call <- as.call(c(as.list(call), Filter(Negate(is.null), changes)))
  if (!check_flag(evaluate, "evaluate")) {
    return(call)
  }
  lost <- Filter(function(name) identical(call[[name]], lost_symbol(name)), names(call)[-1L])
  if (length(lost) > 0L) {
    refuse("A fit keeps no data, so give {show_names(lost)} to {.fn update} again.", "argument")
  }
  single <- single_fit(object, old)
  check_same_call(single, single$call, call, changed, env)
  eval(call, env)
}

check_new_formula <- function(fit, formula) {
  if (is.null(fit$about$terms)) {
    refuse("This fit came from a table, so its formula cannot change.", "unsupported")
  }
  if (!rlang::is_formula(formula)) {
    refuse("{.arg formula.} must be a formula, not {show_argument(formula)}.", "formula")
  }
}

# The new call's `formula` and `adjust`, where they are not those of the `pinned` one.
updated_terms <- function(fit, pinned, formula, changes, env) {
  old <- fit$about$terms
  adjust <- formula_now(changes[["adjust"]], env)
  adjust <- if (length(adjust) == 2L) adjust
  dots <- list(outcome = quote(.), treatment = quote(.), confounders = list(quote(.)))
  written <- if (!is.null(formula)) update_formula(dots, formula)
  terms <- terms_after(fit$about, pinned$dotted, written, adjust, changes, env)
  new <- list()
  if (!is.null(formula) || !identical(terms$confounders, old$confounders)) {
    home <- environment(formula %||% pinned$call$formula)
    new$formula <- update_formula(terms, formula %||% `environment<-`(. ~ ., home))
  }
  if (has_dot(adjust) && !is.null(old$adjust)) {
    new["adjust"] <- list(update_adjust(terms$adjust, pinned$home, adjust))
  } else if (!"adjust" %in% names(changes) && !identical(terms$adjust, old$adjust)) {
    new["adjust"] <- list(adjust_formula(terms$adjust, pinned$home))
  }
  report_update(old, terms, pinned$dotted, list(written = written, adjust = adjust), changes)
  new
}

fill_dot <- function(expr, old) do.call(substitute, list(expr, list(. = old)))

# The old `terms` keep the variables of their `home`. With all taken away, there is no `adjust`.
update_adjust <- function(terms, home, new) {
  if (!identical(home, environment(new))) {
    calls <- vapply(terms, is.call, NA)
    terms[calls] <- lapply(terms[calls], rlang::new_quosure, home)
  }
  right <- fill_dot(new[[2L]], sum_of(unname(terms)))
  left <- terms_of(right, environment(new))
  if (is.null(left) || length(left) > 0L) {
    rlang::new_formula(NULL, right, environment(new))
  }
}

#' @export
update.manystrata_bounds <- update.manystrata_fit

# `new` may use `.` for any of the three parts of the fit's formula.
update_formula <- function(terms, new) {
  right <- strip_brackets(new[[length(new)]])
  if (!rlang::is_call(right, "|")) {
    if (!"." %in% all.vars(right)) {
      split_formula(new, new_scope(NULL, environment(new)))
    }
    right <- call("|", quote(.), right)
  }
  rlang::new_formula(
    fill_dot(if (length(new) == 3L) new[[2L]] else quote(.), terms$outcome),
    call(
      "|",
      fill_dot(right[[2L]], terms$treatment),
      fill_dot(right[[3L]], sum_of(terms$confounders))
    ),
    environment(new)
  )
}

terms_formula <- function(terms, env) update_formula(terms, `environment<-`(. ~ ., env))
