# What the further questions of a fit share: which fits they take, and that fit's data, read again.

# The `source` of a fit of two arms' means, with the `options` by which the core finds its people.
question_source <- function(fit, data, env, fun) {
  check_question(fit, fun)
  read <- reread(fit, data, rlang::env(env))
  list(
    data = rows_of(read$data),
    source = with_sorted_confounders(read$source),
    options = c(problem_options(level = fit$level, estimand = fit$estimand), kind_of(fit)$options)
  )
}

check_question <- function(fit, fun) {
  if (!inherits(fit, "manystrata_fit") || !identical(fit$estimator, "strata_ate")) {
    refuse(
      "{.fn {fun}} needs a fit from {.fn strata_ate}.",
      i = paste(
        "For a ratio of rates, hazards or odds, {.fn strata_evalue} says what hidden",
        "confounding could do."
      )[
        fun == "strata_hidden"
      ],
      kind = "unsupported"
    )
  }
  about <- fit$about
  problems <- list(
    list(fit$scale != "difference", "a ratio", "Refit with `scale = \"difference\"`."),
    list(has_many_arms(about), "more than two arms", "Keep two with `subset`."),
    list(
      has_subgroups(about),
      "subgroups",
      "Leave out `by`, or choose one subgroup with `subset`."
    ),
    list(
      !is.null(about$imputations),
      "imputations",
      "Ask it of the fit to each of `mice::complete(data, \"all\")`."
    ),
    list(has_times(about), "several times", "Give one time in `at`."),
    list(is.null(about$terms) || fit$database, "a table or a database", "Fit the rows, in memory."),
    list(
      length(c(about$weights, about$survey, about$population, about$unseen)) > 0L,
      "sampling weights, another population or modelled missing outcomes",
      "It has not been tested with those."
    ),
    list(
      fit$method != "homogeneous" && fit$estimand != "ATO" && target_left_out(fit) > 0,
      "a method that speaks for people who have no match",
      "Refit with the default `method`."
    )
  )
  for (problem in Filter(function(problem) isTRUE(problem[[1L]]), problems)) {
    refuse(
      "{.fn {fun}} cannot take a fit with {problem[[2L]]}.",
      i = "{problem[[3L]]}",
      kind = "unsupported"
    )
  }
}

# The terms of the one-sided formula in the argument `name`. A dot is all the fit's confounders.
question_terms <- function(formula, name, about) {
  formula <- tryCatch(suppressWarnings(formula), error = function(error) NULL)
  if (!rlang::is_formula(formula, lhs = FALSE)) {
    refuse("{.arg {name}} must be a one-sided formula, such as {.code ~ age + sex}.", "argument")
  }
  if (has_interaction(formula)) {
    refuse(
      "{.arg {name}} cannot hold an interaction.",
      i = "Write a product of numbers as {.code I(age * male)}, beside its parts."[
        name == "modifiers"
      ],
      kind = "argument"
    )
  }
  own <- c(about$terms$confounders, about$terms$adjust)
  written <- do.call(substitute, list(formula[[2L]], list(. = sum_of(unname(own)))))
  terms <- confounder_terms(written, new_scope(all.vars(written), environment(formula)), NULL)
  if (length(terms) == 0L) {
    refuse("{.arg {name}} holds no column.", "argument")
  }
  terms
}

refuse_stranger <- function(term, name, about) {
  known <- c(about$confounders, about$adjust)
  refuse(
    "{show_names(term)}, in {.arg {name}}, is not one of the fit's confounders.",
    i = if (length(known) > 0L) "Those are {show_names(known, 10L)}.",
    i = "Write it as the fit does, or add it to the fit first.",
    kind = "argument"
  )
}

# What such a result keeps of its fit. Poor overlap is a doubt of both, so that warning comes again.
new_question <- function(fit, fields, class) {
  kept <- unclass(fit)[c("about", "estimand", "scale", "level")]
  doubt <- caution_sentences(fit)$poor_overlap
  if (!is.null(doubt)) {
    caution("{doubt[[1L]]}", i = "{doubt[[2L]]}", kind = "poor_overlap")
  }
  own <- list(effect = fit$estimates, nobs = nobs(fit), doubt = doubt[1L], made_by = own_version)
  new_object(c(kept, own, fields), class)
}

# Such a result has the intervals of its fit, and no other level.
# nolint start: object_name_linter.
check_question_dots <- function(..., conf.int = TRUE) check_broom_dots(...)
# nolint end
