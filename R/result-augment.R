# Gives a fit's strata and matching weights back to its rows.

#' Each row's stratum and matching weight
#'
#' Adds to a fit's data what other tools need to carry on: a check of balance, a weighted
#' regression, or a survival curve. The mean outcome of each arm, weighted by `.weight`, is the
#' fit's adjusted mean. With `by`, that holds within each subgroup. For a rate of people, it is the
#' weighted events over the weighted time.
#'
#' A fit keeps no rows. It is therefore made again from `data`, which is refused unless it gives
#' the same people, strata, outcomes and estimates. The order of the rows may differ.
#'
#' Another tool's standard errors take the weights as given, and need to be robust ones.
#'
#' @param x A fit from [strata_ate()], or from [strata_rate()] with `rows = "people"`. The assisted
#'   method has no such weights, nor has the plug-in where it fills an empty arm.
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
  fit <- open_object(x)
  check_matching(fit)
  env <- rlang::env(parent.frame())
  read <- reread(fit, data, env)
  rows <- if (is_survey(read$data)) read$data$variables else read$data
  rows <- if (is.data.frame(rows)) rows else as.data.frame(rows)
  options <- list(method = if (is_rate(fit)) "homogeneous" else fit$method, estimand = fit$estimand)
  # Weights do not depend on the outcome, of which a time to an event has none yet.
  source <- read$source
  source$outcome <- source$outcome %||% numeric(source$n)
  matched <- core(rs_matching, source, options, cells = source_cells(source))
  add_matching(rows, fold_matching(matched, source$data_rows))
}

check_matching <- function(fit) {
  problem <- if (!fit$estimator %in% c("strata_ate", "strata_rate") || has_cells(fit)) {
    "This fit is not a weighted comparison of people"
  } else if (is_assisted(fit) && needs_model(fit)) {
    "The assisted method speaks through a model for those left out"
  } else if (fills_with_zero(fit) && any(fit$left_out > 0, na.rm = TRUE)) {
    "The plug-in fills empty arms with 0"
  } else if (is.null(fit$about$terms)) {
    "A fit from a table has no rows"
  }
  if (!is.null(problem)) {
    refuse(
      c(
        "{problem}, so no matching weights give its estimate.",
        i = "In a cohort, use a fit from {.fn strata_ate} with the default method, a formula and
             data. A case-control study has no risks to weight."
      ),
      "unsupported"
    )
  }
}

# The `data`, once it has given the fit again, and its coded `source`.
reread <- function(fit, data, env) {
  call <- fit$call
  # What the fit itself records need not be found again under the caller's names.
  stored <- intersect(c("method", "estimand", "scale", "level"), names(call))
  stored <- setdiff(stored, "method"[is_rate(fit)])
  call[stored] <- unclass(fit)[stored]
  call$formula <- update_formula(fit$about$terms, `environment<-`(. ~ ., env))
  attempt <- function(code) {
    tryCatch(suppressMessages(suppressWarnings(code)), error = function(error) {
      refuse_other_data("The fit's call cannot be run on this data.", error)
    })
  }
  data <- env$.manystrata_data <- data %||% attempt(eval(call$data, env))
  if (is.null(data) || inherits(data, "tbl_lazy")) {
    refuse("{.arg data} must hold the fit's rows in memory, as a data frame.", "data")
  }
  call$data <- quote(.manystrata_data)
  difference <- data_difference(fit, attempt(refit(fit, call, env)))
  if (!is.null(difference)) {
    refuse_other_data(paste0(
      "This is not the fit's data: there is a difference in ",
      difference,
      "."
    ))
  }
  source <- attempt({
    frame <- argument_frame(fit, call, env)
    source <- read_source(call, fit$method, frame = frame)
    with_standard(source, read_standard(frame$population, source, fit))
  })
  list(data = data, source = source)
}

refuse_other_data <- function(problem, parent = NULL) {
  refuse(
    c(
      "{problem}",
      i = "Give {.fn augment} the data that the fit was made from, where the other names in its
           call still mean the same. For other data, make a new fit."
    ),
    "augment",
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

add_matching <- function(rows, matched) {
  taken <- intersect(c(".stratum", ".compared", ".weight"), names(rows))
  if (length(taken) > 0L) {
    caution("The result has new values in the data's columns {show_names(taken)}.", "augment")
  }
  strata <- as.character(seq_len(max(matched$stratum, na.rm = TRUE)))
  rows$.stratum <- structure(matched$stratum, levels = strata, class = "factor")
  rows$.compared <- matched$compared
  rows$.weight <- replace(matched$weight, is.na(matched$stratum), NA)
  rows
}
