# The common odds ratio of a case-control study. Its data is read as for a risk.

odds_kind <- function(x) {
  new_kind(
    "odds",
    row_name = if (is_adjusted(x$about)) "doubly robust" else "Mantel-Haenszel",
    left_out = FALSE,
    # The share of cases was set by the design, and is no risk.
    crude = FALSE,
    totals = list(
      n.strata.informative = sum(x[["sets"]]$strata_informative),
      nobs.informative = sum(x[["sets"]]$people_informative)
    ),
    diagnosable = FALSE,
    evalue = "odds",
    parent = mean_kind(x)
  )
}

check_odds <- function(about) {
  if (!is_binary(about$extent)) {
    refuse(
      "The outcome {show_names(about$outcome)} must be 1 for a case and 0 for a control, but runs
       from {show_values(about$extent$least)} to {show_values(about$extent$most)}.",
      i = "If it counts cases, write {.code cbind(cases, controls) ~ ...}. If it is a code, say
           which value is a case, with {.code ==}.",
      kind = "outcome"
    )
  }
  check_subgroup_limit(about)
}

odds_options <- function(level) {
  entry <- support$mantel_haenszel
  c(
    list(kind = "odds", method = "mantel_haenszel", level = check_level(level)),
    entry[c("estimand", "scale", "interval")]
  )
}

exact_odds_remedy <-
  "`mantelhaen.test(exact = TRUE)`, or for one stratum `fisher.test()`, is exact."

#' @export
explain_caution.odds_kind <- function(kind, cause, value, x) {
  switch(
    cause,
    few_discordant = c(
      sentence(
        "One side of the odds ratio rests on {show_count(value, 'separate discordant pair')}, so
         the interval is rough."
      ),
      paste(
        "It needs 5 pairs each way that share no case and no control.",
        if (!is_adjusted(x$about)) exact_odds_remedy else "Only more data can mend that."
      )
    ),
    NextMethod()
  )
}

# The `value` is the arm whose odds ratio does not exist.
#' @export
explain_failure.odds_kind <- function(kind, cause, value, about) {
  pair <- function(order) {
    labels <- show_text(about$arms[c(value, 1L)[order]], 24L, "\"")
    paste("No stratum has both a case with", labels[[1L]], "and a control with", labels[[2L]])
  }
  limit <- paste("It has a limit on its other side.", exact_odds_remedy)
  switch(
    cause,
    zero_odds = c(paste0(pair(1:2), ", so the odds ratio is 0, with no interval."), limit),
    infinite_odds = c(paste0(pair(2:1), ", so the odds ratio is infinite."), limit),
    no_discordance = c(
      paste0(pair(1:2), ", or the reverse, so there is no odds ratio."),
      "Use coarser confounders, or more data."
    ),
    NextMethod()
  )
}

#' @export
print_lines.odds_kind <- function(kind, fit, estimates, show) {
  cases <- sum(fit$overlap$arms$events)
  controls <- overlap_totals(fit)$nobs - cases
  sets <- function(label, sort, reason = NULL) {
    sums <- lapply(fit$sets[paste0(c("people_", "strata_"), sort)], sum)
    if (sums[[1L]] > 0) {
      wrap(label, ": ", show_people(sums[[1L]]), " in ", show_strata(sums[[2L]]), reason, ".")
    }
  }
  alike <- if (has_many_arms(fit$about)) {
    "where no contrast has a discordant pair"
  } else {
    "with one exposure"
  }
  c(
    heading_lines(fit$about, paste("Common odds ratio within strata,", kind$row_name)),
    "",
    estimates,
    "",
    strata_sentence(paste(show_count(cases, "case"), "and", show_count(controls, "control")), fit),
    sets("Compared", "informative"),
    sets("Add nothing", "concordant", paste0(" ", alike)),
    sets("Add nothing", "one_outcome", " with no case or no control"),
    data_notes(fit$about),
    adjustment_lines(fit),
    common_assumption(fit, "odds ratio", "status"),
    caution_lines(fit)
  )
}

#' @export
arm_lines.odds_kind <- function(kind, fit, digits) {
  arms <- fit$arms[stored_arm_order(fit$about, nrow(fit$arms)), ]
  columns <- list(
    Exposure = arm_names(arms, fit$about),
    Cases = show_count(arms$events),
    Controls = show_count(arms$nobs - arms$events)
  )
  c("", table_lines(columns))
}
