# A time to an event: the risk by a given time, or the restricted mean.

survival_kind <- function(x) {
  survival <- x$about$survival
  timed <- is_mean_time(x$about)
  time_measures <- c(difference = "Mean time difference", ratio = "Mean time ratio")
  new_kind(
    "survival",
    options = survival[intersect(c("at", "measure", "modelled"), names(survival))],
    numbers = c(duration = "time", status = "status"),
    outcome = "status",
    feature = "Surv",
    measures = if (timed) time_measures else risk_measures,
    figure = if (timed) "mean" else "risk",
    qualifier = if (length(survival$at) == 1L) {
      paste(if (timed) ", up to" else ", by", show_time(survival$at, survival$unit))
    },
    ends = list(0, if (timed) x[["arms"]]$at else 1),
    evalue = if (!timed) "ratio",
    parent = mean_kind(x)
  )
}

#' @export
explain_caution.survival_kind <- function(kind, cause, value, x) {
  narrow <- ", so the interval may be too narrow."
  group <- if (has_censoring_groups(x$about$survival)) "A censoring group" else "An arm"
  bounds <- if (!is_adjusted(x$about)) ", or `strata_bounds()`"
  switch(
    cause,
    few_at_risk = c(
      paste0(group, " has only ", show_people(value), " still at risk", narrow),
      "They stand for everyone who was censored. Use an earlier `at`, or larger groups."
    ),
    censoring_bias = c(
      sentence(
        "Censoring follows the confounders. Allowing for that moves the effect or an arm's
         {kind$figure} by {format(value, digits = 2L)} standard errors, so use
         `censoring_model = TRUE`."
      ),
      modelled_call(x$call)
    ),
    unfollowed = c(
      paste0(
        show_share(value),
        " of an arm had next to no chance of being followed that long, so the model extrapolates."
      ),
      "It takes their hazards to stay in proportion to others'. An earlier `at` needs less of that."
    ),
    few_censored_events = c(
      sentence("An arm has only about {show_people(value)} with the event, or without it{narrow}"),
      paste0("It needs 10 of each. Use another `at`", bounds, ".")
    ),
    failed_replicates = c(
      paste0("There was no estimate in ", show_count(value, "bootstrap replicate"), "."),
      "The interval may be too narrow without them. Try another `at`, or coarser confounders."
    ),
    NextMethod()
  )
}
