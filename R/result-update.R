# Refits with changed arguments.

#' @rdname manystrata-fit
#' @export
update.manystrata_fit <- function(
  object,
  formula. = NULL, # nolint: object_name_linter.
  ...,
  evaluate = TRUE
) {
  call <- open_object(object)$call
  changes <- as.list(match.call(expand.dots = FALSE)$...)
  if (!all(nzchar(rlang::names2(changes)))) {
    refuse("Each change in {.fn update} needs a name, as in {.code level = 0.9}.", "argument")
  }
  old <- call
  if (!is.null(formula.)) {
    if (is.null(object$about$terms)) {
      refuse("This fit came from a table, so its formula cannot change.", "unsupported")
    }
    call$formula <- update_formula(object$about$terms, formula.)
    # The old terms will be read where the new formula was written.
    old$formula <- update_formula(object$about$terms, `environment<-`(. ~ ., environment(formula.)))
  }
  # Options of the old interval go with it.
  if ("interval" %in% names(changes)) {
    interval <- eval(changes$interval, parent.frame())
    stale <- c(
      if (!identical(interval, "bootstrap")) "replicates",
      if (identical(interval, "none")) "level"
    )
    call <- call[!names(call) %in% stale]
  }
  call <- call[!names(call) %in% names(changes)]
  call <- as.call(c(as.list(call), Filter(Negate(is.null), changes)))
  if (!check_flag(evaluate, "evaluate")) {
    return(call)
  }
  lost <- Filter(
    function(name) identical(call[[name]], lost_symbol(name)),
    names(call)[-1L]
  )
  if (length(lost) > 0L) {
    refuse("A fit keeps no data, so give {show_names(lost)} to {.fn update} again.", "argument")
  }
  check_same_call(object, old, call, names(changes), parent.frame())
  eval(call, parent.frame())
}

#' @export
update.manystrata_bounds <- update.manystrata_fit

# `new` may use `.` for any of the three parts of the fit's formula.
update_formula <- function(terms, new) {
  if (!rlang::is_formula(new)) {
    refuse("{.arg formula.} must be a formula, not {show_argument(new)}.", "formula")
  }
  fill <- function(expr, old) do.call(substitute, list(expr, list(. = old)))
  right <- strip_brackets(new[[length(new)]])
  if (!rlang::is_call(right, "|")) {
    if (!"." %in% all.vars(right)) {
      split_formula(new, new_scope(NULL, environment(new)))
    }
    right <- call("|", quote(.), right)
  }
  rlang::new_formula(
    fill(if (length(new) == 3L) new[[2L]] else quote(.), terms$outcome),
    call("|", fill(right[[2L]], terms$treatment), fill(right[[3L]], sum_of(terms$confounders))),
    environment(new)
  )
}
