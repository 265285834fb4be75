# Gives a fit's strata and matching weights back to its rows.

#' Each row's stratum and matching weight
#'
#' Adds to a fit's data what other tools need to carry on: a check of balance, a weighted
#' regression, or a survival curve. The mean outcome of each arm, weighted by `.weight`, is the
#' fit's adjusted mean. With `by`, that holds within each subgroup. For a rate of people, it is the
#' weighted events over the weighted time.
#'
#' A fit keeps no rows. It therefore reads `data` again, and refuses it unless it holds the same
#' people, strata and outcomes: see `update()` in [manystrata-fit]. The order of the rows may
#' differ. A fit made inside `lapply()` or a function works too, unless its formula, `subset`,
#' `counts`, `missing` or `population` rests on a variable that is gone. If the name of a long table
#' of codes is gone, the tables in the caller's frame and workspace are tried in its place.
#'
#' Another tool's standard errors take the weights as given, and need to be robust ones.
#'
#' @param x A fit from [strata_ate()], a marginal one from [strata_hazard()], or one from
#'   [strata_rate()] with `rows = "people"` and no `adjust`. The assisted
#'   method has no such weights without `adjust`, nor has the plug-in where it fills an empty arm.
#' @param data The fit's own data frame or survey design. By default, it is sought under the
#'   name that it has in the fit's call.
#' @param ... Unused.
#' @return Every row of `data`, in order, with three more columns:
#'
#' * `.stratum`, a factor: the row's stratum, which lies within one subgroup.
#' * `.compared`, a logical: whether the row counts in the estimate.
#' * `.weight`, a number: the matching weight of all the people in the row, which includes any
#'   sampling weight. It is 0 for those left out. In each arm, those compared have a mean of 1.
#'
#' A fit with `adjust` adds `.score`, the chance of treatment, and `.fitted_control` and
#' `.fitted_treated`, the outcomes predicted under each arm. With more arms, each has a `.score_`
#' and a `.fitted_` column. `.weight` then includes the inverse of the chance of the row's own arm.
#' The estimate also uses the predictions, so the weighted means are near it, and not equal to it.
#' For a time to an event, these are of the last time in `at`.
#'
#' A row that was dropped, or that `subset` did not choose, has `NA` for `.stratum` and `.weight`.
#' @examplesIf requireNamespace("MASS", quietly = TRUE)
#' fit <- strata_ate(low ~ smoke | race + ht + ui, MASS::birthwt)
#' rows <- augment(fit, MASS::birthwt)
#' coef(lm(low ~ smoke, rows, weights = .weight))
#' coef(fit)
#' @method augment manystrata_fit
#' @export
augment.manystrata_fit <- function(x, data = NULL, ...) {
  check_no_dots(...)
  fit <- overall_fit(open_object(x))
  check_matching(fit)
  env <- rlang::env(parent.frame())
  read <- reread(fit, data, env)
  rows <- rows_of(read$data)
  rows <- if (is.data.frame(rows)) rows else as.data.frame(rows)
  source <- read$source
  if (is_doubly_robust(fit$about)) {
    return(add_scores(rows, fit, source))
  }
  options <- list(method = kind_of(fit)$matching, estimand = fit$estimand)
  matched <- core(rs_matching, source, options, work = source_work(source))
  add_matching(rows, fold_matching(matched, source$data_rows))
}

check_matching <- function(fit) {
  problem <- if (is.null(kind_of(fit)$matching)) {
    "This fit is not a weighted comparison of people"
  } else if (!is.null(fit$about$imputations)) {
    "This fit was pooled over imputations, each with weights of its own"
  } else if (is_assisted(fit) && needs_model(fit) && !is_doubly_robust(fit$about)) {
    "The assisted method predicts the outcomes of those left out"
  } else if (fills_with_zero(fit) && any(fit$left_out > 0, na.rm = TRUE)) {
    "The plug-in fills empty arms with 0"
  } else if (is.null(fit$about$terms)) {
    "A fit from a table has no rows"
  }
  if (!is.null(problem)) {
    refuse(
      "{problem}, so no matching weights give its estimate.",
      i = "In a cohort, use a fit from {.fn strata_ate} with the default method, a formula and
           data. A case-control study has no risks to weight.",
      kind = "unsupported"
    )
  }
}

# The `data`, once it is known to be the fit's, and its coded `source`.
reread <- function(fit, data, env) {
  attempt <- function(code) {
    tryCatch(suppressMessages(suppressWarnings(code)), error = function(error) {
      hint <- lost_table_hint(fit, env)
      refuse_other_data("The fit's call cannot be run on this data.", error, hint)
    })
  }
  data <- env$.manystrata_data <- data %||% attempt(eval(fit$call$data, env))
  if (is.null(data) || inherits(data, "tbl_lazy")) {
    refuse("{.arg data} must hold the fit's rows in memory, as a data frame.", "data")
  }
  find_code_tables(fit, data, env)
  call <- recorded_call(fit, column_names(data), env)
  call$data <- quote(.manystrata_data)
  source <- attempt(reread_source(fit, call, argument_frame(fit, call, env)))
  difference <- attempt(data_difference(fit, source, call, env))
  if (!is.null(difference)) {
    problem <- sprintf("This is not the fit's data: there is a difference in %s.", difference)
    refuse_other_data(problem)
  }
  list(data = data, source = source)
}

# The fit's call with what the fit itself records in place of its caller's variables, which are gone
# if that was `lapply()` or a wrapper. Whatever is put in here, the data must still be the fit's.
recorded_call <- function(fit, columns, env) {
  about <- fit$about
  call <- as.list(fit$call)
  call$formula <- terms_formula(about$terms, env)
  as_term <- function(name) {
    if (name %in% columns) as.symbol(name) else tryCatch(str2lang(name), error = function(e) name)
  }
  is_variable <- function(expr) {
    is_embraced(expr) || (is.symbol(expr) && !term_name(expr) %in% columns)
  }
  variables <- names(Filter(is_variable, call[-1L]))
  terms <- list(
    weights = if (!is_survey_study(about)) about$weights,
    cluster = if (!is_survey_study(about)) about$cluster,
    by = about$by,
    time = about$person_time$name,
    instrument = about$treatment,
    id = about$sustained$id,
    period = about$sustained$period,
    censoring = about$survival$censoring
  )
  terms <- lapply(terms[names(terms) %in% variables], function(names) {
    if (length(names) > 0L) sum_of(lapply(names, as_term))
  })
  recorded <- list(
    at = given_times(about),
    measure = about$survival$measure,
    adjust = adjust_formula(about$terms$adjust, env),
    censoring_model = models_censoring(about),
    type = fit$method
  )
  if ("reference" %in% variables) {
    recorded["reference"] <- list(
      if (as_taken(about)$arms_rule == "reference") as_taken(about)$arms[[1L]]
    )
  }
  recorded <- c(recorded, terms)
  given <- intersect(names(recorded), names(call))
  call[given] <- recorded[given]
  # Of these the fit has no record, but a wrapper often passes on only their defaults.
  unrecorded <- intersect(c("counts", "subset", "missing", "population"), variables)
  is_gone <- function(expr) {
    is.function(get0(sub("^[.][.][0-9]+$", "...", all.vars(expr)), env, ifnotfound = c))
  }
  gone <- names(Filter(is_gone, call[unrecorded]))
  as.call(Filter(Negate(is.null), call[!names(call) %in% gone]))
}

refuse_other_data <- function(problem, parent = NULL, hint = NULL) {
  refuse(
    "{problem}",
    i = if (!is.null(hint)) "{hint}",
    i = "Give {.arg data} the data that the fit was made from, where the other names in its
         call still mean the same. For other data, make a new fit.",
    kind = "augment",
    parent = parent
  )
}

# With `cbind()` as the outcome, a row comes once for its events and once for the rest.
fold_matching <- function(matched, rows) {
  if (length(matched$weight) == rows) {
    return(matched)
  }
  halves <- lapply(matched, matrix, nrow = rows)
  list(
    stratum = pmax(halves$stratum[, 1L], halves$stratum[, 2L], na.rm = TRUE),
    compared = rowSums(halves$compared) > 0,
    weight = rowSums(halves$weight, na.rm = TRUE)
  )
}

add_scores <- function(rows, fit, source) {
  options <- problem_options(NULL, fit$scale, fit$level, fit$estimand, "none")
  options$method <- kind_of(fit)$matching
  found <- call_problem(rs_scores, with_sorted_confounders(source), options)
  # Another population's rows come last, and so does its arm.
  own <- seq_len(source$n - sum(fit$about$population$rows))
  found$matching <- lapply(found$matching, `[`, own)
  by_arm <- function(columns) lapply(columns[seq_along(fit$about$arms)], `[`, own)
  found[c("scores", "predictions")] <- lapply(found[c("scores", "predictions")], by_arm)
  if (is_standardised(fit$about)) {
    found$scores <- lapply(found$scores, `/`, Reduce(`+`, found$scores))
  }
  many <- has_many_arms(fit$about)
  arms <- if (many) fit$about$arms else c("control", "treated")
  added <- c(
    if (many) {
      stats::setNames(found$scores, paste0(".score_", arms))
    } else {
      list(.score = found$scores[[2L]])
    },
    stats::setNames(found$predictions, paste0(".fitted_", arms))
  )
  per_row <- function(values) {
    means <- rowMeans(matrix(values, source$data_rows), na.rm = TRUE)
    replace(means, is.nan(means), NA)
  }
  add_matching(rows, fold_matching(found$matching, source$data_rows), lapply(added, per_row))
}

add_matching <- function(rows, matched, more = list()) {
  taken <- intersect(c(".stratum", ".compared", ".weight", names(more)), names(rows))
  if (length(taken) > 0L) {
    caution("The result has new values in the data's columns {show_names(taken)}.", "augment")
  }
  strata <- as.character(seq_len(max(matched$stratum, na.rm = TRUE)))
  rows$.stratum <- structure(matched$stratum, levels = strata, class = "factor")
  rows$.compared <- matched$compared
  rows$.weight <- replace(matched$weight, is.na(matched$stratum), NA)
  for (name in names(more)) {
    rows[[name]] <- more[[name]]
  }
  # A data.table is edited in place, so one that shared the data's columns would change with them.
  shared <- inherits(rows, "data.table") && requireNamespace("data.table", quietly = TRUE)
  if (shared) data.table::copy(rows) else rows
}
