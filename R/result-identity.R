# Tells whether the names in a fit's call still mean what they meant.

# Refuses unless the `old` call, read again in `env`, gives the fit's own options and data.
# The arguments that are `changed` in the `new` call are the caller's own choice.
check_same_call <- function(fit, old, new, changed, env) {
  for (name in intersect(changed, names(old))) {
    if (identical(old[[name]], lost_symbol(name))) {
      old[[name]] <- new[[name]]
    }
  }
  difference <- tryCatch(
    suppressMessages(suppressWarnings({
      frame <- argument_frame(fit, old, env)
      option_difference(fit, frame, setdiff(names(old)[-1L], changed)) %||%
        if ("data" %in% changed) {
          reading_difference(fit, frame, old, argument_frame(fit, new, env)$data, changed)
        } else {
          data_difference(fit, reread_source(fit, old, frame), old, env)
        }
    })),
    error = identity
  )
  if (is.null(difference)) {
    return(invisible())
  }
  failed <- inherits(difference, "error")
  refuse(
    if (failed) {
      "A fit keeps no data, and its call can no longer be read here."
    } else {
      "The fit's call now gives something else: there is a difference in {difference}."
    },
    i = "A name in `{show_text(deparse1(fit$call), 200L)}` is gone or has changed its meaning.
         Define it as it was, or make a new fit. If it is the data's name, use
         {.code update(fit, data = ...)}.",
    kind = "update",
    parent = if (failed) difference
  )
}

# The frame that the front function would start with.
argument_frame <- function(fit, call, env) {
  front <- get(fit$estimator %||% "strata_bounds", topenv())
  call[[1L]] <- rlang::new_function(formals(front), quote(environment()), topenv())
  eval(call, env)
}

# The source that the front function would read in that `frame`.
reread_source <- function(fit, call, frame) {
  frame$call <- call
  frame$options <- list(
    kind = kind_name(fit),
    method = fit[["method_asked"]] %||% fit$method,
    estimand = fit$estimand,
    scale = fit$scale,
    interval = fit[["interval"]],
    range = frame$range,
    within = fit[["within"]]
  )
  source <- eval(quote(read_data(formula, data, options, call)), frame)
  if (identical(fit$estimator, "strata_second_order")) {
    known <- read_known(source, frame$population, frame$training)
    return(describe_source(source, known = known_digest(known)))
  }
  with_standard(source, read_standard(frame$population, source, frame$options))
}

# The first of the `given` options that is not the fit's, in words, or NULL.
option_difference <- function(fit, frame, given) {
  settings <- fit$settings[c("folds", "trim", "on", "nuisance", "lambda")]
  stored <- c(
    unclass(fit)[c("method", "estimand", "scale", "interval", "level", "range", "within")],
    settings
  )
  stored[c("rows", "type")] <- fit$method
  stored$measure <- fit$about$survival$measure
  stored$censoring_model <- isTRUE(models_censoring(fit$about))
  stored$method <- fit$method_asked %||% fit$method
  if (all(identical(fit$interval, "bootstrap"), fit$cautions$kind != "failed_replicates")) {
    stored$replicates <- max(lengths(fit$replicates))
  }
  for (name in intersect(given, names(stored))) {
    value <- frame[[name]]
    same <- if (name == "lambda" && (is.null(value) || fit$settings$tuned)) {
      is.null(value) && fit$settings$tuned
    } else if (is.character(value)) {
      stored[[name]] %in% value
    } else {
      is.null(value) || is_near(stored[[name]], value)
    }
    if (!same) {
      return(show_names(name))
    }
  }
}

# With new data, only what the call holds by name can be checked: the formula, the columns of the
# data arguments, and the times.
reading_difference <- function(fit, frame, call, data, changed) {
  columns <- column_names(data)
  about <- fit$about
  if (!rlang::is_formula(call$formula) && !is.null(about$terms)) {
    terms <- read_formula(frame$formula, new_scope(columns, environment(frame$formula)))
    parts <- c("outcome", "treatment", "confounders")
    if (!identical(plain_terms(terms)[parts], about$terms[parts])) {
      return("the formula")
    }
  }
  given <- setdiff(names(call), changed)
  if ("at" %in% given && !is.object(frame$at)) {
    at <- if (!is.null(frame$at)) sort(unique(as.double(frame$at)))
    if (!is_near(at, given_times(about))) {
      return("`at`")
    }
  }
  argument_difference(about, frame, given, columns)
}

argument_difference <- function(about, frame, given, columns) {
  stored <- c(list(by = about$by, time = about$person_time$name), about$responses)
  if (!is_survey_study(about)) {
    stored <- c(stored, list(weights = about$weights, cluster = about$cluster))
  }
  for (name in intersect(given, names(stored))) {
    now <- argument_names(resolve_columns(capture_columns(name, frame), columns))[[name]]
    # A vector that was put into the call is shown by the argument's name.
    if (!identical(now, stored[[name]]) && !name %in% c(now, stored[[name]])) {
      return(show_names(name))
    }
  }
}
