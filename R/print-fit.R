# A fit in plain words, on one screen.

#' @rdname manystrata-fit
#' @export
print.manystrata_fit <- function(x, digits = 3, ...) {
  writeLines(fit_lines(open_object(x), check_digits(digits)))
  invisible(x)
}

fit_lines <- function(fit, digits) {
  shown <- natural_scale(fit)(unlist(fit$estimates[c("estimate", "conf.low", "conf.high")]))
  width <- natural_scale(fit)(fit$estimates$conf.high) - natural_scale(fit)(fit$estimates$conf.low)
  show <- number_shower(c(max(0, abs(shown), na.rm = TRUE), 10 * width), digits)
  estimates <- if (has_one_row(fit$about)) estimate_line(fit, show) else estimate_table(fit, show)
  print_lines(kind_of(fit), fit, estimates, show)
}

#' @export
print_lines.default <- function(kind, fit, estimates, show) {
  c(
    heading_lines(fit$about, paste0(target_words(fit), ", ", method_words(fit))),
    "",
    estimates,
    "",
    fit_people_lines(fit),
    adjustment_lines(fit),
    outcome_lines(kind, fit),
    wrap("Assumes no unmeasured confounding", assumption_words(fit), "."),
    band_line(fit),
    panel_lines(fit, show),
    report_line(fit),
    caution_lines(fit)
  )
}

#' @export
outcome_lines.default <- function(kind, x, brief = FALSE) NULL

estimand_words <- c(
  ATE = "Average effect in everyone (ATE)",
  ATT = "Average effect in the treated (ATT)",
  ATC = "Average effect in the controls (ATC)",
  ATO = "Overlap-weighted effect (ATO)",
  WATE = "Variance-weighted effect (WATE)",
  covariance = "Covariance of outcome and treatment within strata",
  variance = "Variance of the treatment within strata"
)

target_words <- function(fit) {
  standard <- fit$about$population
  if (is.null(standard)) {
    return(estimand_words[[fit$estimand]])
  }
  paste0("Average effect in the given population", if (standard$own_subgroups) "'s own subgroups")
}

ate_words <- function(fit) {
  if (is_doubly_robust(fit$about)) {
    return(paste0("doubly robust", if (length(fit$about$confounders) > 0L) " within strata"))
  }
  if (fit$estimand == "ATO") {
    return(if (fit$scale == "odds") "marginal odds ratio" else "Mantel-Haenszel")
  }
  if (length(fit$about$confounders) == 0L) {
    return("with no confounder")
  }
  switch(
    fit$method,
    homogeneous = "by exact matching",
    plugin = "by standardisation over the strata",
    polynomial = "by exact matching with a correction",
    assisted = paste0("by exact matching", if (needs_model(fit)) " and a model")
  )
}

method_words <- function(fit) {
  settings <- fit$settings
  switch(
    fit$estimator,
    strata_crossfit = paste0(
      c(dr = "doubly robust", ipw = "weighting", regression = "regression")[[fit$method]],
      ", ",
      show_count(settings$folds, "fold")
    ),
    strata_fused = sentence(
      "fused {settings$on} in {show_count(settings$groups, 'group')}, lambda =
       {format(settings$lambda, digits = 3L)}{if (settings$tuned) ' (cross-validated)'}"
    ),
    strata_second_order = sentence(
      "second order, {settings$nuisance} nuisance, on {show_people(settings$people)}"
    ),
    ate_words(fit)
  )
}

estimate_line <- function(fit, show) {
  row <- fit$estimates
  natural <- natural_scale(fit)
  interval <- if (fit$interval != "none") {
    level <- paste(c(show_level(fit$level), setdiff(fit$interval, "analytic")), collapse = " ")
    span <- show_span(natural(row$conf.low), natural(row$conf.high), show)
    paste0(" (", level, " CI ", span, ")", if (!is.na(row$p.value)) paste(",", show_p(row$p.value)))
  }
  line <- paste0(measure_name(fit), ": ", show(natural(row$estimate)), interval)
  strwrap(line, width = 80L, indent = 2L, exdent = 4L)
}

estimate_table <- function(fit, show) {
  natural <- natural_scale(fit)
  rows <- fit$estimates
  columns <- list(
    show(natural(rows$estimate)),
    show_span(natural(rows$conf.low), natural(rows$conf.high), show)
  )
  names(columns) <- c(measure_name(fit), paste(show_level(fit$level), "CI"))
  c(
    effect_table(kind_of(fit), fit, if (fit$interval == "none") columns[1L] else columns),
    if (fit$interval != "none" && !has_times(fit$about)) test_lines(fit)
  )
}

test_lines <- function(fit) {
  about <- fit$about
  if (!has_subgroups(about)) {
    return(paste0("  Test that no arm differs: ", show_tests(fit$joint)))
  }
  test <- fit$heterogeneity
  if (all(is.na(test$p))) {
    return("  There is too little to test whether the subgroups differ.")
  }
  if (has_many_arms(about)) {
    text <- paste("Tests of equal effects in the subgroups:", show_tests(test, about$arms[-1L]))
    return(strwrap(text, width = 80L, indent = 2L, exdent = 4L))
  }
  paste0("  Test of equal effects in ", show_count(test$used, "subgroup"), ": ", show_p(test$p))
}

show_tests <- function(tests, labels = NULL) {
  shown <- vapply(tests$p %||% NA, function(p) if (is.na(p)) "not available" else show_p(p), "")
  if (is.null(labels)) shown else show_list(paste(shown, "for", show_text(labels, 20L)), 5L)
}

fit_people_lines <- function(fit) {
  if (is_assisted(fit)) {
    spare <- if (needs_model(fit)) "Used only to fit the model" else "Not needed"
    return(people_lines(fit, "Predicted by a model", "Compared exactly", spare))
  }
  fate <- if (fit$method %in% methods_of("strata_ate")) "Left out" else "Not compared directly"
  people_lines(fit, if (fills_with_zero(fit)) "Empty arm set to 0" else fate)
}

assumption_words <- function(fit) {
  if (fit$estimator == "strata_second_order") {
    more <- if (fit$estimand == "ATE") " and the propensities"
    return(paste0(", and the population's shares", more, " as given"))
  }
  if (fit$estimator == "strata_fused") {
    return(", and that the strata form a few groups")
  }
  left_out_assumption(fit)
}

left_out_assumption <- function(fit) {
  if (is_doubly_robust(fit$about)) {
    return(adjusted_assumption(fit))
  }
  if (fit$estimand == "ATO") {
    return(". It describes the strata with both arms")
  }
  if (is_assisted(fit)) {
    return(assisted_assumption(fit))
  }
  if (target_left_out(fit) == 0) {
    return("")
  }
  if (fills_with_zero(fit)) {
    return(", and that empty arms are too few to matter")
  }
  switch(
    fit$method,
    homogeneous = if (is_standardised(fit$about)) {
      ", and the same average effect in the population's uncovered share as in the rest"
    } else {
      paste(
        ", and the same average effect in the",
        switch(fit$estimand, ATT = "treated people", ATC = "controls", "people"),
        "left out as in those compared"
      )
    },
    polynomial = ", and that arms of one or two people can stand in for the empty ones",
    if (fit$estimator == "strata_crossfit") {
      ", and that the overall means suit the cells that training did not see"
    }
  )
}

assisted_assumption <- function(fit) {
  if (!needs_model(fit)) {
    return(". The exact comparison covers everyone described, so no model was needed")
  }
  paste(
    ", and that the model, a penalised regression, gets right how those predicted differ from",
    "those compared"
  )
}
