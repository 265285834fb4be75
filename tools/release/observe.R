# Keeps what a program sees of each case, in `results`.

# Between releases, printed words, warnings and a result's other fields are free to change.
whole <- FALSE

# What a program can read of a result.
observe <- function(x) {
  if (!any(grepl("^manystrata_", class(x)))) {
    return(x)
  }
  elements <- function(...) unclass(x)[c(...)]
  intervals <- function() {
    list(
      confint = confint(x),
      confint_80 = confint(x, 1, level = 0.8),
      tidy_90 = tidy(x, conf.level = 0.9)
    )
  }
  totals <- function() list(tidy = tidy(x), glance = glance(x), nobs = nobs(x))
  seen <- if (inherits(x, "manystrata_fit")) {
    c(
      totals(),
      elements("method", "estimand", "scale", "interval", "level", "settings", "replicates"),
      elements("estimates", "arms"),
      list(coef = coef(x), vcov = vcov(x)),
      list(summary = unclass(summary(x))[c("estimates", "arms", "methods")]),
      list(summary_prints = prints(summary(x))),
      if (x$interval != "none") intervals(),
      if (x$scale != "difference") list(ratio = tidy(x, conf.int = FALSE, exponentiate = TRUE))
    )
  } else if (inherits(x, "manystrata_bounds")) {
    c(totals(), intervals(), elements("estimates", "range", "level"))
  } else if (inherits(x, "manystrata_diagnosis")) {
    c(list(tidy = tidy(x)), elements("advice", "epsilon"))
  } else if (inherits(x, "manystrata_table")) {
    list(frame = as.data.frame(x))
  } else if (inherits(x, "manystrata_sensitivity")) {
    list(frame = as.data.frame(x), tipping = attr(x, "tipping"))
  } else if (inherits(x, "manystrata_design")) {
    elements("name", "d", "truth")
  } else {
    list(scores = as.data.frame(x), runs = attr(x, "replicates"))
  }
  c(seen, list(class = members(class(x)), prints = prints(x)), if (whole) list(fields = plain(x)))
}

prints <- function(x) {
  lines <- utils::capture.output(print(x))
  if (whole) lines else length(lines) > 0L
}

plain <- function(x) {
  if (is.language(x) || is.function(x)) {
    return(deparse(x))
  }
  if (is.list(x) && !is.data.frame(x)) lapply(unclass(x), plain) else x
}

draws <- function(plot) nrow(ggplot2::layer_data(plot, length(plot$layers))) > 0L

# A set, which may grow.
members <- function(names) sapply(names, function(name) TRUE, simplify = FALSE)

results <- list()

case <- function(name, code) {
  name <- paste(name, collapse = " ")
  stopifnot(!name %in% names(results))
  set.seed(1)
  said <- character()
  note <- function(condition) said <<- c(said, conditionMessage(condition))
  results[[name]] <<- tryCatch(
    suppressMessages(suppressWarnings(
      withCallingHandlers(observe(code), warning = note, message = note)
    )),
    error = function(error) structure(conditionMessage(error), class = "stopped")
  )
  if (whole && !inherits(results[[name]], "stopped")) {
    results[[name]] <<- list(seen = results[[name]], said = c("", said))
  }
}

# As `case()`, with what can be read of a fit since version 0.2.0.
fit_case <- function(name, code) {
  case(name, {
    fit <- code
    c(observe(fit), list(tidy_arms = tidy(fit, what = "arms"), df = df.residual(fit)))
  })
}
