# A report's second table: each arm's people, events and follow-up, with its crude and adjusted
# effects.

second_table <- function(study) {
  fits <- study$whole[["fits"]] %||% list(study$fit)
  stack_frames(unname(lapply(fits, effect_frame, study)))
}

effect_frame <- function(fit, study) {
  about <- fit$about
  count <- length(about$arms)
  crude <- crude_fit(fit, study)
  arms <- if (!is.null(fit$arms)) {
    tidy(fit, what = "arms")
  } else {
    data.frame(arm = about$arms, nobs = fit$overlap$arms$people, events = fit$overlap$arms$events)
  }
  blank <- rep(NA_real_, nrow(arms))
  is_reference <- (seq_len(nrow(arms)) - 1L) %% count == 0L
  subgroup <- if (has_subgroups(about)) {
    paste0(study$rename(about$by), ": ", show_text(about$subgroups, 1000L))
  } else {
    "All"
  }
  effects <- function(scale) {
    placed <- function(own, suffix) {
      rows <- on_scale(own, scale)
      columns <- lapply(rows[c("estimate", "conf.low", "conf.high")], function(values) {
        replace(blank, !is_reference, values)
      })
      stats::setNames(columns, paste0(scale, suffix, c("", ".low", ".high")))
    }
    name <- if (fit$scale == scale || (scale == "ratio" && fit$scale == "odds")) {
      measure_name(fit)
    } else {
      unname(kind_of(fit)$measures[scale])
    }
    name <- if (is.null(fit$stages)) name else paste(name, "in those moved")
    adjusted <- placed(fit, "")
    c(
      stats::setNames(
        list(rep(if (all(is.na(adjusted[[1L]]))) NA_character_ else name, nrow(arms))),
        paste0(scale, ".measure")
      ),
      placed(crude, ".crude"),
      adjusted
    )
  }
  new_frame(c(
    list(
      subgroup = rep_len(rep(subgroup, each = count), nrow(arms)),
      at = arms$at %||% (blank + (about$survival$at %||% NA)),
      arm = if (is.null(fit$stages)) {
        arms$arm
      } else {
        paste(study$rename(about$treatment), "=", arms$arm)
      },
      nobs = arms$nobs,
      events = arms$events
    ),
    follow_up_columns(fit, study, arms),
    list(
      crude = if (is.null(crude$arms)) blank else tidy(crude, what = "arms")$estimate,
      adjusted = arms$estimate %||% blank
    ),
    effects("difference"),
    effects("ratio")
  ))
}

# A fit's effects as people read them. A "ratio" is its own odds ratio, if it has one. NA where the
# scale has no meaning.
on_scale <- function(fit, scale) {
  if (is.null(fit)) {
    return(list(estimate = NA, conf.low = NA, conf.high = NA))
  }
  rows <- fit$estimates
  if ((fit$scale == "difference") != (scale == "difference")) {
    # A ratio needs a true zero, which a negative value shows that the outcome lacks.
    meant <- !is.null(fit$arms) && is.null(fit$stages) && fit$about$extent$least >= 0
    if (!meant) {
      return(on_scale(NULL))
    }
    arms <- tidy(fit, what = "arms")
    count <- length(fit$about$arms)
    first <- (seq_len(nrow(arms)) - 1L) %% count == 0L
    tables <- list(
      reference = arms[rep(which(first), each = count - 1L), ],
      arm = arms[!first, ],
      effect = rows[c("estimate", "std.error")]
    )
    tables$effect$df <- replace(rows$df, is.na(rows$df), Inf)
    rows <- rs_rescale(tables, c(fit$scale, scale), fit$level)
  }
  lapply(rows[c("estimate", "conf.low", "conf.high")], if (scale == "difference") identity else exp)
}

# The same kind of fit to the same rows, with no confounder. NULL if there are no rows, or it has no
# estimate.
crude_fit <- function(fit, study) {
  if (
    is.null(study$source) ||
      fit$estimator %in% c("strata_crossfit", "strata_fused", "strata_second_order")
  ) {
    return(NULL)
  }
  call <- recorded_call(fit, names(study$data), study$env)
  call <- call[
    !names(call) %in%
      c(
        "adjust",
        "censoring",
        "censoring_model",
        "population",
        "method",
        "estimand",
        "interval",
        "replicates",
        "missing"
      )
  ]
  call[[1L]] <- topenv()[[fit$estimator]]
  call$formula <- terms_formula(replace(fit$about$terms, "confounders", list(list())), study$env)
  call$data <- quote(.manystrata_given)
  call$subset <- call("!", call("!", quote(.manystrata_rows)))
  call$at <- fit$about$sustained$at %||% fit$about$survival$at
  call$scale <- if ("scale" %in% names(call)) fit$scale
  call$level <- fit$level
  call$rows <- if ("rows" %in% names(call)) fit$method
  env <- rlang::env(study$env, .manystrata_given = study$given, .manystrata_rows = study$chosen)
  crude <- tryCatch(
    suppressMessages(suppressWarnings(eval(call, env))),
    manystrata_error = function(error) NULL
  )
  if (identical(crude$estimates$term, fit$estimates$term)) crude
}

# Each arm's time at risk, up to `at`, and the median of its people's whole follow-up.
follow_up_columns <- function(fit, study, arms) {
  blank <- rep(NA_real_, nrow(arms))
  source <- study$source
  time <- source$follow_up$duration %||% source$person_time
  if (is.null(time) || !is.null(source$periods)) {
    return(list(time = arms$time %||% strategy_time(fit, arms) %||% blank, follow.up = blank))
  }
  if (!identical(fit$about$by, source$about$by)) {
    source <- reread(single_fit(fit), first_imputation(study$given), rlang::env(study$env))$source
    source <- source$study %||% source
  }
  rows <- described_rows(list(source = source))
  subgroup <- if (is.null(source$by)) 1L else rs_codes(source$by)
  rows[c("group", "groups")] <- list(
    ifelse(rows$group > 0L, rows$group + (subgroup - 1L) * rows$groups, 0L),
    rows$groups * max(length(fit$about$subgroups), 1L)
  )
  rows$weights <- NULL
  time <- as.double(unclass(time))
  whole <- is.null(source$follow_up$entry) && !kind_of(fit)$cells && !counts_rows(source$about)
  median <- if (whole) {
    describe(list(list(numbers = time)), c(rows, quartiles = TRUE))[[1L]]$groups$median
  } else {
    NA_real_
  }
  up_to <- function(at) describe(list(list(numbers = pmin(time, at))), rows)[[1L]]$groups$total
  list(
    time = arms$time %||% unlist(lapply(fit$about$survival$at, up_to)),
    follow.up = rep_len(median, nrow(arms))
  )
}

# The periods in which each strategy was followed, in the unit of time.
strategy_time <- function(fit, arms) {
  if (!is.null(fit[["periods"]])) {
    step <- fit$about$sustained$every %||% 1
    followed <- function(arm, at) {
      sum(fit$periods$following[
        fit$periods$strategy == arm & fit$periods$period <= round(at / step)
      ])
    }
    step * unlist(Map(followed, arms$arm, arms$at), use.names = FALSE)
  }
}
