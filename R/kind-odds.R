# The options and the fit of a common odds ratio.

new_odds_fit <- function(result, source, options, call) {
  fit <- new_fit(result$fit, source, options, call, "strata_odds")
  # The share of cases was set by the design, and is no risk.
  fit$arms$crude <- NA_real_
  fit$sets <- new_frame(result$sets)
  fit
}

is_common_odds <- function(x) identical(x$estimator, "strata_odds")

informative_totals <- function(fit) {
  list(
    n.strata.informative = sum(fit$sets$strata_informative),
    nobs.informative = sum(fit$sets$people_informative)
  )
}

# Why the odds ratio of an `arm` does not exist.
odds_failure_text <- function(kind, arm, about) {
  labels <- show_text(about$arms[c(arm, 1L)], 24L, "\"")
  pair <- function(labels) {
    paste("No stratum has both a case with", labels[[1L]], "and a control with", labels[[2L]])
  }
  switch(
    kind,
    zero_odds = paste0(pair(labels), ", so the odds ratio is 0, with no interval."),
    infinite_odds = paste0(pair(rev(labels)), ", so the odds ratio is infinite."),
    no_discordance = paste0(pair(labels), ", or the reverse, so there is no odds ratio.")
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
