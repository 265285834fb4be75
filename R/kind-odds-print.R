# A common odds ratio in plain words.

#' @export
print_lines.odds_kind <- function(kind, fit, estimates, show) {
  totals <- overlap_totals(fit)
  cases <- sum(fit$overlap$arms$events)
  confounders <- show_list(show_text(fit$about$confounders, 16L), 5L)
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
    heading_lines(fit$about, "Common odds ratio within strata, Mantel-Haenszel"),
    "",
    estimates,
    "",
    wrap(
      show_count(cases, "case"),
      " and ",
      show_count(totals$nobs - cases, "control"),
      " in ",
      show_strata(totals$n.strata),
      if (nzchar(confounders)) paste(" of", confounders),
      "."
    ),
    sets("Compared", "informative"),
    sets("Add nothing", "concordant", paste0(" ", alike)),
    sets("Add nothing", "one_outcome", " with no case or no control"),
    data_notes(fit$about),
    wrap(
      "Assumes no unmeasured confounding, and one odds ratio in all strata",
      if (has_subgroups(fit$about)) " of a subgroup",
      "."
    ),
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
