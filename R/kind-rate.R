# A rate of events in person-time.

rate_kind <- function(x) {
  cells <- identical(x[["method"]], "cells")
  new_kind(
    "rate",
    numbers = c(time = "time"),
    measures = c(difference = "Rate difference", ratio = "Rate ratio"),
    figure = "rate",
    row_name = paste("rates of", x[["method"]]),
    cells = cells,
    crude = TRUE,
    arm_link = "log",
    arm_columns = "time",
    evalue = "ratio",
    matching = if (!cells && !is_adjusted(x$about)) "homogeneous"
  )
}

new_rate_fit <- function(result, source, options, call) {
  time <- new_frame(result$time)
  biased <- result$fit$cautions$value[result$fit$cautions$kind == "switchers_small_strata"]
  if (is_adjusted(source$about) && length(biased) > 0L) {
    text <- explain_caution(kind_of(source), "switchers_small_strata", biased[[1L]], source)
    refuse(
      "{text[[1L]]} No model can mend it.",
      i = "{text[[2L]]}",
      kind = "switchers_small_strata"
    )
  }
  # The core's means are of the events in a row, which say nothing without the row's time.
  overlap <- without_means(result$fit$overlap)
  overlap$arms[c("events", "mean")] <- time[c("events", "crude")]
  result$fit$overlap <- overlap
  fit <- new_fit(result$fit, source, options, call, "strata_rate", result["joined"][result$joined])
  fit$arms$time <- time$time[stored_arm_order(source$about, nrow(time))]
  fit$person_time <- time
  fit
}

#' @export
has_same_figures.rate_kind <- function(kind, fit, source) {
  events <- tabulate_arms(source, source$outcome)
  time <- tabulate_arms(source, source$person_time)
  has_same_overlap(fit, source, means = FALSE) &&
    is_near(fit$person_time$crude, events$mean / time$mean)
}

cox_remedy <- "`strata_hazard()` with `Surv(start, stop, event)`."

#' @export
explain_failure.rate_kind <- function(kind, cause, value, about) {
  switch(
    cause,
    ratio_only = c(
      sentence(
        "Strata of up to 20 people carry {show_share(value)} of the weight. The long-lived count
         for too much in those, which biases each arm's rate and so their difference."
      ),
      "Use {.code scale = \"ratio\"}, which holds."
    ),
    needs_few_strata = c(
      paste(
        "In over 40 strata, or small ones, a rate with `adjust` takes neither the ATO nor more",
        "than two arms."
      ),
      "Use the ATE, and keep two arms with {.arg subset}. {.fn strata_hazard} takes any number."
    ),
    NextMethod()
  )
}

#' @export
explain_caution.rate_kind <- function(kind, cause, value, x) {
  narrow <- ", so the interval may be too narrow."
  switch(
    cause,
    few_rate_events = c(
      paste0("An arm's rate rests on about ", show_count(value, "independent event"), narrow),
      "It needs 10 in the strata compared. Use coarser confounders, or more data."
    ),
    rows_like_people = c(
      "No row has over one event, as if rows were people or their episodes.",
      "If they are, use `rows = \"people\"`, which allows for sparse strata and repeated events."
    ),
    switchers_small_strata = c(
      sentence(
        "People change arm in strata of under 10 that carry {show_share(value)} of the weight, if
         each {show_text(x$about$cluster, 20L)} is a person. That biases the result."
      ),
      paste("Merge strata, or compare people who are at risk at the same time:", cox_remedy)
    ),
    switchers_untimed = c(
      sentence(
        "{show_people(value)} change arm, if each {show_text(x$about$cluster, 20L)} is a person,
         and most keep their {if (is_adjusted(x$about)) 'stratum' else 'confounders'}. Late
         follow-up is then set against early, which biases the result unless the rate is
         constant{if (is_adjusted(x$about)) ', or `adjust` holds the time since entry'}."
      ),
      sentence(
        "Split follow-up by time since entry, as `survival::survSplit()` does, and add the band to
         the confounders. Or use {cox_remedy}"
      )
    ),
    other_standard = c(
      sentence(
        "A stratum with a thin arm has a follow-up unlike the others', so the strata are not
         weighted by their person-time. With that, the rates would be about
         {format(value, digits = 2L)} times as high."
      ),
      paste(
        "Only a ratio that is the same in every stratum is unaffected. For the standard of",
        "person-time, add up events and time by stratum and arm, and use `rows = \"cells\"`."
      )
    ),
    overdispersed = c(
      sentence(
        "Rows of one stratum and arm vary {format(value, digits = 2L)} times as much as Poisson
         counts{narrow}"
      ),
      "If they are people, use `rows = \"people\"`. If cells, adjust for what tells them apart."
    ),
    rows_like_cells = c(
      sentence(
        "Each stratum has one row an arm, with {show_count(value, 'event')} on average, as if rows
         were cells."
      ),
      "If they are, these weights and this interval are wrong: use `rows = \"cells\"`."
    ),
    NextMethod()
  )
}
