# A rate in plain words.

#' @export
print_lines.rate_kind <- function(kind, fit, estimates, show) {
  cells <- kind$cells
  common <- cells && fit$estimand == "ATO" && fit$scale == "ratio"
  subtitle <- paste0(
    estimand_words[[fit$estimand]],
    if (common) ", Mantel-Haenszel",
    if (cells) ", from cells" else ", from people's rates",
    if (is_adjusted(fit$about)) ", doubly robust"
  )
  timeless <- fit$about$person_time$timeless
  c(
    heading_lines(fit$about, subtitle),
    "",
    estimates,
    "",
    if (cells) cell_lines(fit) else people_lines(fit, "Left out"),
    if (timeless > 0) paste0("No person-time: ", show_count(timeless, "row"), "."),
    person_time_line(fit),
    adjustment_lines(fit),
    if (all(is.na(fit$arms$estimate))) {
      "In strata this small only the ratio holds, and no arm's own rate."
    },
    if (isTRUE(fit$settings$joined) && !is_adjusted(fit$about)) {
      say(
        "In the estimate, the rows of one {show_text(fit$about$cluster, 20L)} in a stratum and arm
         are one person."
      )
    },
    wrap("Assumes no unmeasured confounding", rate_assumptions(fit, common), "."),
    caution_lines(fit)
  )
}

cell_lines <- function(fit) {
  totals <- overlap_totals(fit)
  time <- fit$person_time
  c(
    strata_sentence(show_count(totals$nobs, "cell"), fit),
    if (totals$n.strata.one.arm > 0) {
      strata <- show_strata(totals$n.strata.one.arm)
      share <- show_share(1 - sum(time$time_compared) / sum(time$time))
      wrap("Not compared: ", strata, " without every arm, with ", share, " of the person-time.")
    },
    data_notes(fit$about)
  )
}

person_time_line <- function(fit) {
  totals <- lapply(fit$person_time, sum)
  about <- fit$about$person_time
  unit <- if (is.null(about$unit)) "units" else paste0("person-", show_text(about$unit, 12L))
  time <- paste(show_number(totals$time), unit, "of", show_text(about$name, 20L))
  compared <- if (totals$events_compared < totals$events) {
    paste0("; ", show_count(totals$events_compared), " of them are compared")
  }
  wrap("Events: ", show_count(totals$events), " in ", time, compared, ".")
}

rate_assumptions <- function(fit, common) {
  if (fit$method == "people") {
    return(paste0(
      assumption_words(replace(fit, "method", "homogeneous")),
      ". Assumes that rates do not change with time since entry, unless a confounder stands for it"
    ))
  }
  paste0(
    if (common) ", one ratio in all strata",
    if (fit$estimand != "ATO" && target_left_out(fit) > 0) {
      ", the same effect in the strata left out as in those compared"
    },
    ", and that events are Poisson counts"
  )
}
