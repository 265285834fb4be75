# A hazard ratio in plain words.

#' @export
print_lines.hazard_kind <- function(kind, fit, estimates, show) {
  about <- fit$about
  marginal <- fit$method == "marginal"
  c(
    heading_lines(about, hazard_words(fit)),
    "",
    estimates,
    crude_hazard_line(fit, show),
    proportional_line(fit),
    "",
    if (marginal) people_lines(fit, "Left out") else risk_set_lines(fit),
    adjustment_lines(fit),
    outcome_lines(kind, fit),
    if (marginal) marginal_lines(fit) else conditional_lines(fit),
    band_line(fit),
    caution_lines(fit)
  )
}

hazard_words <- function(fit) {
  adjusted <- is_adjusted(fit$about)
  if (fit$method == "conditional") {
    return(paste("Conditional hazard ratio,", if (adjusted) "doubly robust" else "Mantel-Haenszel"))
  }
  plain <- fit$estimand == "ATO" && !adjusted
  target <- c(
    ATE = "in everyone",
    ATT = "in the treated",
    ATC = "in the controls",
    ATO = "by overlap"
  )
  method <- if (plain) "by exact matching" else ate_words(replace(fit, "method", "homogeneous"))
  sentence("Marginal hazard ratio {target[[fit$estimand]]} ({fit$estimand}), {method}")
}

crude_hazard_line <- function(fit, show) {
  crude <- exp(fit$estimates$crude)
  if (length(crude) <= most_rows) {
    text <- paste0("Crude, by Cox's model with no confounder: ", show_list(show(crude), most_rows))
    strwrap(text, 80L, 2L, 4L)
  }
}

proportional_line <- function(fit) {
  tests <- fit$proportional
  labels <- if (has_subgroups(fit$about) && !is.null(tests)) fit$about$subgroups
  strwrap(paste("Test of proportional hazards:", show_tests(tests, labels)), 80L, 2L, 4L)
}

risk_set_lines <- function(fit) {
  about <- fit$about
  totals <- overlap_totals(fit)
  everyone <- paste0(
    show_heads(totals$nobs, about),
    if (!has_many_arms(about)) paste0(" (", show_count(totals$n.treated), " treated)")
  )
  c(
    if (length(about$confounders) > 0L) strata_sentence(everyone, fit) else paste0(everyone, "."),
    say(
      "Compared: {show_count(sum(fit$events_compared))} of {show_count(sum(fit$arms$events),
       'event')}, at which another arm was at risk{if (length(about$confounders) > 0L) ' in the
       stratum'}."
    ),
    data_notes(about)
  )
}

#' @export
outcome_lines.hazard_kind <- function(kind, x, brief = FALSE) {
  survival <- x$about$survival
  if (brief) {
    return(status_line(survival))
  }
  c(
    status_line(survival),
    if (isTRUE(survival$entry$late > 0)) {
      say(
        "Of the rows, {show_count(survival$entry$late)} start at
         {show_time(survival$at, survival$unit)} or later, and add nothing."
      )
    },
    if (survival$type == "marginal") {
      say(
        "Up to {show_time(survival$at, survival$unit)}{if (survival$chosen) ', the last with 10
         at risk in every arm'}: {show_count(sum(x$arms$events), 'event')}."
      )
    },
    if (sum(survival$status$people[-(1:2)]) > 0) {
      wrap(
        paste(
          "It is cause-specific: a competing event ends the time at risk. For what that does",
          "to the risk, use strata_ate()."
        )
      )
    }
  )
}

marginal_lines <- function(fit) {
  c(
    wrap(
      "This is the ratio that a trial of these people would find, averaged over follow-up.",
      if (has_small_strata(fit, 1 / 2)) " In strata this small, prefer type = \"conditional\"."
    ),
    censoring_line(fit$about$survival),
    wrap(
      "Assumes no unmeasured confounding",
      assumption_words(replace(fit, "method", "homogeneous")),
      "."
    )
  )
}

conditional_lines <- function(fit) {
  about <- fit$about
  entry <- about$survival$entry
  alike <- c(
    if (length(about$confounders) > 0L) "in one stratum",
    if (is_adjusted(about)) "alike in `adjust`"
  )
  c(
    wrap(
      "This is the ratio between people who are ",
      show_list(c(alike, "at risk at the same time")),
      ", as in Cox's model.",
      if (!is.null(entry)) " It compares only those who lived to enter.",
      if (!is.null(entry) && is.null(about$cluster)) {
        " With no `cluster`, it assumes that nobody has two events."
      },
      if (isTRUE(entry$changes)) {
        paste(
          " If a treatment that changes also moves the confounders, this is no effect of",
          "staying on it: see strata_sustained()."
        )
      }
    ),
    common_assumption(fit, "hazard ratio", "event"),
    wrap(
      paste(
        "Assumes censoring is unrelated to the outcome among people with the same arm and",
        "confounders."
      )
    )
  )
}

#' @export
arm_lines.hazard_kind <- function(kind, fit, digits) {
  arms <- fit$arms[stored_arm_order(fit$about, nrow(fit$arms)), ]
  columns <- list(
    arm_names(arms, fit$about),
    show_count(arms$nobs),
    show_count(arms$events),
    number_shower(arms$time, digits)(arms$time)
  )
  names(columns) <- c(
    "Arm",
    if (counts_rows(fit$about)) "Rows" else "People",
    "Events",
    "Time at risk"
  )
  c("", table_lines(columns))
}

#' @export
explain_caution.hazard_kind <- function(kind, cause, value, x) {
  switch(
    cause,
    few_hazard_events = c(
      sentence(
        "An arm's hazard rests on about {show_count(value, 'event')}, so the interval is rough."
      ),
      paste(
        "It needs 10 that can be compared with another arm. Use coarser confounders, or more",
        "follow-up."
      )
    ),
    not_proportional = c(
      sentence(
        "The hazards are not proportional ({show_p(value)}), so this ratio is an average that
         depends on the length of follow-up."
      ),
      if (is.null(x$about$survival$entry)) {
        "Report the risks by several times, from `strata_ate()` with `at`."
      } else {
        paste(
          "Report a ratio for each stretch: split follow-up with `survival::survSplit()`, and",
          "give it to `by`."
        )
      }
    ),
    many_tied = c(
      sentence(
        "Events share their time with {show_share(value)} of those at risk, which pulls the ratio
         towards 1."
      ),
      "Use finer times, or the risks of `strata_ate()`, which ties do not bias."
    ),
    censoring_bias = c(
      sentence(
        "Censoring follows the confounders. Allowing for that moves the ratio by {format(value,
         digits = 2L)} standard errors, so use `censoring_model = TRUE`."
      ),
      modelled_call(x$call)
    ),
    NextMethod()
  )
}

# The `value` is the arm at fault.
#' @export
explain_failure.hazard_kind <- function(kind, cause, value, about) {
  arm <- function(at) show_text(about$arms[[at]], 24L, "\"")
  unmatched <- function(own, other) {
    paste("No event in the arm", arm(own), "had anyone of", arm(other), "at risk in its stratum")
  }
  risks <- paste(
    "{.fn strata_ate} gives the difference in risk, and {.fn strata_bounds} allows for few",
    "events."
  )
  coarser <- "Use coarser confounders, or more data."
  switch(
    cause,
    no_events = c(
      sentence("The arm {arm(value)} has no event, so there is no hazard ratio."),
      risks
    ),
    zero_odds = c(paste0(unmatched(value, 1L), ", so the ratio is 0, with no interval."), coarser),
    infinite_odds = c(paste0(unmatched(1L, value), ", so the ratio is infinite."), coarser),
    no_discordance = c(
      paste0(unmatched(value, 1L), ", or the reverse, so there is no ratio."),
      coarser
    ),
    no_hazard_ratio = c(
      paste(
        "No hazard ratio fits the standardised curves, as where an arm's few events are all",
        "left out."
      ),
      coarser
    ),
    nobody_at_risk = c(
      "An arm's standardised curve leaves nobody at risk before the end of follow-up.",
      "Use an earlier {.arg at}, or {.code type = \"conditional\"}."
    ),
    NextMethod()
  )
}
