# The common odds ratio of a case-control study. Its data is read as for a risk.

new_odds_fit <- function(result, source, options, call) {
  fit <- new_fit(result$fit, source, options, call, "strata_odds")
  # The share of cases was set by the design, and is no risk.
  fit$arms$crude <- NA_real_
  fit$sets <- new_frame(result$sets)
  fit
}

informative_totals <- function(fit) {
  list(
    n.strata.informative = sum(fit$sets$strata_informative),
    nobs.informative = sum(fit$sets$people_informative)
  )
}

check_odds <- function(about) {
  if (!is_binary(about$extent)) {
    refuse(
      c(
        "The outcome {show_names(about$outcome)} must be 1 for a case and 0 for a control, but runs
         from {show_values(about$extent$least)} to {show_values(about$extent$most)}.",
        i = "If it counts cases, write {.code cbind(cases, controls) ~ ...}. If it is a code, say
             which value is a case, with {.code ==}."
      ),
      "outcome"
    )
  }
  check_subgroup_limit(about)
}

odds_options <- function(level) {
  entry <- support$mantel_haenszel
  c(
    list(method = "mantel_haenszel", level = check_level(level)),
    entry[c("estimand", "scale", "interval")]
  )
}

exact_odds_remedy <-
  "`mantelhaen.test(exact = TRUE)`, or for one stratum `fisher.test()`, is exact."

odds_caution <- function(kind, value, x) {
  switch(
    kind,
    few_discordant = c(
      paste0(
        "One side of the odds ratio rests on ",
        show_count(value, "separate discordant pair"),
        ", so the interval is rough."
      ),
      paste("It needs 5 pairs each way that share no case and no control.", exact_odds_remedy)
    )
  )
}

# Why the odds ratio of an `arm` does not exist.
odds_failure <- function(kind, arm, about) {
  pair <- function(order) {
    labels <- show_text(about$arms[c(arm, 1L)[order]], 24L, "\"")
    paste("No stratum has both a case with", labels[[1L]], "and a control with", labels[[2L]])
  }
  limit <- paste("It has a limit on its other side.", exact_odds_remedy)
  switch(
    kind,
    zero_odds = c(paste0(pair(1:2), ", so the odds ratio is 0, with no interval."), limit),
    infinite_odds = c(paste0(pair(2:1), ", so the odds ratio is infinite."), limit),
    no_discordance = c(
      paste0(pair(1:2), ", or the reverse, so there is no odds ratio."),
      "Use coarser confounders, or more data."
    )
  )
}

odds_kind <- list(
  describes = function(about, estimator) identical(estimator, "strata_odds"),
  diagnosable = FALSE,
  has_evalue = function(fit) TRUE,
  lines = odds_lines,
  caution = odds_caution,
  failure = odds_failure,
  people_columns = function(x) people_columns(x)["People"],
  arm_lines = odds_arm_lines,
  totals = informative_totals,
  row_name = function(x) "Mantel-Haenszel"
)
