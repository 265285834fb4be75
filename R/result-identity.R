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
          data_difference(fit, refit(fit, old, env))
        }
    })),
    error = identity
  )
  if (is.null(difference)) {
    return(invisible())
  }
  failed <- inherits(difference, "error")
  refuse(
    c(
      if (failed) {
        "A fit keeps no data, and its call can no longer be read here."
      } else {
        "The fit's call now gives something else: there is a difference in {difference}."
      },
      i = "A name in `{show_text(deparse1(fit$call), 200L)}` is gone or has changed its meaning.
           Define it as it was, or make a new fit. If it is the data's name, use
           {.code update(fit, data = ...)}."
    ),
    "update",
    parent = if (failed) difference
  )
}

# The frame that the front function would start with.
argument_frame <- function(fit, call, env) {
  front <- get(fit$estimator %||% "strata_bounds", topenv())
  call[[1L]] <- rlang::new_function(formals(front), quote(environment()), topenv())
  eval(call, env)
}

# The result of `call` without its bootstrap, marked if it is `random`. R's seed is left alone.
refit <- function(fit, call, env) {
  if (identical(fit$interval, "bootstrap")) {
    call <- call[!names(call) %in% c("level", "replicates")]
    call$interval <- "none"
  }
  seed <- globalenv()$.Random.seed
  on.exit(restore_seed(seed))
  again <- suppressMessages(suppressWarnings(eval(call, env)))
  again$random <- !identical(globalenv()$.Random.seed, seed)
  again
}

restore_seed <- function(seed) {
  if (is.null(seed)) {
    rlang::env_unbind(globalenv(), ".Random.seed")
  } else {
    rlang::env_poke(globalenv(), ".Random.seed", seed)
  }
}

# The first of the `given` options that is not the fit's, in words, or NULL.
option_difference <- function(fit, frame, given) {
  settings <- fit$settings[c("folds", "trim", "on", "nuisance", "lambda")]
  stored <- c(
    unclass(fit)[c("method", "estimand", "scale", "interval", "level", "range", "within")],
    settings
  )
  stored$rows <- fit$method
  survival <- fit$about$survival
  stored$measure <- survival$measure
  stored$censoring_model <- if (!is.null(survival)) isTRUE(survival$modelled)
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
  rows <- if (is_survey(data)) data$variables else data
  columns <- if (inherits(rows, "tbl_lazy")) database_columns(rows) else names(rows)
  about <- fit$about
  if (!rlang::is_formula(call$formula) && !is.null(about$terms)) {
    terms <- read_formula(frame$formula, new_scope(columns, environment(frame$formula)))
    parts <- c("outcome", "treatment", "confounders")
    if (!identical(plain_terms(terms)[parts], about$terms[parts])) {
      return("the formula")
    }
  }
  given <- setdiff(names(call), changed)
  if ("at" %in% given && !is.object(frame$at) && !is_near(read_at(frame$at), about$survival$at)) {
    return("`at`")
  }
  argument_difference(about, frame, given, columns)
}

read_at <- function(at) if (!is.null(at)) sort(unique(as.double(at)))

argument_difference <- function(about, frame, given, columns) {
  stored <- list(by = about$by, time = about$person_time$name)
  if (!is_survey_study(about)) {
    stored <- c(stored, list(weights = about$weights, cluster = about$cluster))
  }
  for (name in intersect(given, names(stored))) {
    quosure <- stats::setNames(list(eval(as.call(c(rlang::enquo, as.symbol(name))), frame)), name)
    now <- argument_names(resolve_columns(quosure, columns))[[name]]
    # A vector that was put into the call is shown by the argument's name.
    if (!identical(now, stored[[name]]) && !name %in% c(now, stored[[name]])) {
      return(show_names(name))
    }
  }
}

# How the data of a `refit()` differs from the data of `fit`, in words, or NULL.
# All that decides whether two data sets are one belongs here.
data_difference <- function(fit, again) {
  # A fit saved by an earlier release is compared on what it holds.
  for (field in intersect(names(fit$about), names(described))) {
    if (!is_same_field(field, fit$about[[field]], again$about[[field]])) {
      return(described[[field]])
    }
  }
  if (!has_same_figures(fit, again)) "the people, their strata or their outcomes"
}

has_same_figures <- function(fit, again) {
  alike <- function(old, now, columns = intersect(names(old), names(now))) {
    is_near(unclass(old)[columns], unclass(now)[columns])
  }
  counted <- intersect(names(fit$overlap$counts), names(again$overlap$counts))
  if (has_other_models(fit) && isTRUE(fit$about$survival$modelled)) {
    # These rest on the outcomes that the models gave.
    counted <- grep("^(mean|bias)_", counted, value = TRUE, invert = TRUE)
  }
  all(
    alike(fit$overlap$counts, again$overlap$counts, counted),
    alike(fit$overlap$sizes, again$overlap$sizes),
    is_near(fit$person_time, again$person_time),
    alike(fit$estimates, again$estimates, telling_figures(fit, again)),
    !has_other_models(fit) || is_same_sample(fit, again)
  )
}

# Totals can agree by chance, as when an outcome is shuffled. Only the error shows the clusters.
telling_figures <- function(fit, again) {
  clustered <- is_clustered(fit$about) && identical(fit$interval, "analytic")
  figures <- c(if (!again$random) c("estimate", "lower", "upper"), if (clustered) "std.error")
  if (is.null(fit$made_by)) {
    # Versions that left no mark gave other figures here, for the same data.
    figures <- setdiff(figures, c("std.error", "estimate"[identical(fit$method, "assisted")]))
  }
  if (!has_other_models(fit)) intersect(figures, names(fit$estimates)) else character()
}

# Version 0.4.0 changed the models of `adjust` and of censoring, the rates of people, and any risk
# that left its range or fell with time.
has_other_models <- function(fit) {
  made_by <- fit$made_by %||% "0.0.0"
  about <- fit$about
  (is_adjusted(about) || !is.null(about$survival) || identical(fit$method, "people")) &&
    made_by != own_version &&
    package_version(made_by) < "0.4.0"
}

# What no model touches stands in for their estimates: who was followed how far, and each arm's mean
# of each measurement.
is_same_sample <- function(fit, again) {
  means <- function(x) {
    rows <- x$adjustment$balance
    if (is.null(rows)) {
      return(NULL)
    }
    rows <- rows[rows$kind == "measurement" & is.na(rows$level), ]
    stats::setNames(rows$mean_before, paste(rows$term, rows$confounder, rows$arm))
  }
  shared <- intersect(names(means(fit)), names(means(again)))
  counts <- c("people", "events", "competing", "censored", "at_risk")
  is_near(unclass(fit$follow_up)[counts], unclass(again$follow_up)[counts]) &&
    is_near(means(fit)[shared], means(again)[shared])
}

# Releases differ in the labels and units that they keep, and the figures show any true change.
is_same_field <- function(field, old, now) {
  if (field %in% c("survival", "person_time")) {
    held <- setdiff(names(old), c("unit", "censored", if (is.null(old$causes)) "causes"))
    return(is_near(old[held], now[held]))
  }
  if (field == "survey") {
    # Earlier releases gave a domain the whole design's degrees of freedom.
    return(is_near(old[names(old) != "df"], now[names(now) != "df"]))
  }
  (field == "event" && is.null(old)) || is_near(old, now)
}

described <- c(
  outcome = "the outcome",
  event = "the outcome",
  extent = "the outcome's range",
  survival = "the follow-up, `at`, `measure` or `censoring`",
  person_time = "`time`",
  treatment = "the treatment",
  arms = "the arms",
  confounders = "the confounders",
  levels = "the confounders' levels",
  adjust = "`adjust`",
  by = "`by`",
  subgroups = "the subgroups",
  weights = "`weights`",
  cluster = "`cluster`",
  clusters = "the clusters",
  survey = "the survey's design",
  dropped = "the rows dropped",
  weightless = "the rows dropped",
  population = "`population`",
  known = "`population` or `training`"
)
