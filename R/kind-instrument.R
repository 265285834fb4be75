# The effect in those whom an instrument moves. The study's arms are the instrument's.

instrument_kind <- function(x) {
  new_kind(
    "instrument",
    totals = if (!is.null(x[["stages"]])) {
      set <- confidence_set(x)
      gap <- if (set$shape == "outside") set$ends else c(NA_real_, NA_real_)
      list(
        n.treated = x$about$taken$treated,
        statistic.first = set$first,
        gap.low = gap[[1L]],
        gap.high = gap[[2L]]
      )
    },
    diagnosable = TRUE,
    evalue = NULL,
    matching = NULL,
    parent = if (is.null(x$about$survival)) mean_kind(x) else survival_kind(x)
  )
}

confidence_set <- function(fit, effects = numeric()) rs_fieller(fit$stages, fit$level, effects)

fit_instrument <- function(source, options, call) {
  about <- source$about
  if (has_times(about)) {
    refuse("{.fn strata_instrument} takes one time in {.arg at}.", "argument")
  }
  attendance <- if (!is.null(about$survival)) read_attendance(source)
  asked <- problem_options(level = options$level, estimand = options$estimand)
  result <- fit_in_core(rs_instrument, source, c(asked, kind_of(source)$options), 10)
  stages <- result[c("outcome", "treatment", "covariance")]
  result$fit$estimates <- instrument_row(stages, options$level)
  if (!is.null(attendance)) {
    result$fit$overlap$arms$events <- attendance$counts$events
    thinnest <- attendance$thinnest$at_risk
    result$fit$cautions <- course_cautions(list(result$fit), thinnest, about$survival$at)
  }
  fit <- new_fit(result$fit, source, options, call, "strata_instrument")
  fit$estimates$term <- term_labels(as_taken(about))
  fit$stages <- stages
  fit$follow_up <- if (!is.null(attendance)) follow_up_frame(about, attendance$counts)
  fit
}

#' @export
print_lines.instrument_kind <- function(kind, fit, estimates, show) {
  about <- fit$about
  name <- show_text(about$treatment, 24L)
  method <- if (is_adjusted(about)) "doubly robust" else "by exact matching"
  overlap <- if (fit$estimand == "ATO") ", weighted by overlap"
  c(
    heading_lines(
      as_taken(about),
      sentence("Effect in those whom the instrument {name} moves{overlap}, {method}")
    ),
    "",
    set_lines(fit, estimates, show),
    stage_lines(fit),
    "",
    people_lines(fit, "Left out"),
    adjustment_lines(fit),
    outcome_lines(kind, fit),
    say(
      "Assumes that {name} is unconfounded, acts only through the treatment, and pushes nobody the
       opposite way{instrument_assumption(fit)}."
    ),
    caution_lines(fit)
  )
}

instrument_assumption <- function(fit) {
  paste0(
    if (is_adjusted(fit$about)) {
      paste(
        ". The models of the outcome and the treatment, or that of the instrument, must be",
        "about right"
      )
    },
    if (target_left_out(fit) > 0) ". It describes only the strata that are compared"
  )
}

set_lines <- function(fit, estimates, show) {
  set <- confidence_set(fit)
  if (!set$shape %in% c("outside", "everything")) {
    return(estimates)
  }
  row <- fit$estimates
  ends <- number_shower(set$ends)(set$ends)
  held <- if (set$shape == "outside") {
    sentence("every value except {ends[[1L]]} to {ends[[2L]]}")
  } else {
    "every value"
  }
  text <- sentence(
    "{measure_name(fit)}: {show(row$estimate)}, {show_p(row$p.value)}. Its {show_level(fit$level)}
     interval is unbounded, and holds {held}."
  )
  strwrap(text, 80L, 2L, 4L)
}

stage_lines <- function(fit) {
  about <- fit$about
  with_interval <- function(row) {
    show <- rows_shower(row)
    sentence("{show(row$estimate)} ({show_span(row$conf.low, row$conf.high, show)})")
  }
  first <- confidence_set(fit)$first
  c(
    paste0(
      "  With ",
      named_arms(show_text(about$arms[[2L]], 20L), about),
      ", against ",
      show_text(about$arms[[1L]], 20L),
      ":"
    ),
    paste0("    the outcome differs by ", with_interval(fit$stages$outcome), ";"),
    paste0(
      "    the share treated by ",
      with_interval(fit$stages$treatment),
      if (is.finite(first)) paste(", with F =", show_number(first)),
      "."
    )
  )
}

#' @export
arm_lines.instrument_kind <- function(kind, fit, digits) {
  c(NextMethod(), "These arms are those of the instrument.")
}

# The p-value of each possible effect, which shows a set of any shape.
#' @export
plot_kind.instrument_kind <- function(kind, fit) {
  row <- fit$estimates
  ends <- range(
    0,
    row$estimate + c(-4, 4) * row$std.error,
    confidence_set(fit)$ends,
    row$estimate,
    finite = TRUE
  )
  # What the set leaves out can be far narrower than the plot.
  near <- range(0, confidence_set(fit)$ends, finite = TRUE)
  effects <- sort(c(
    row$estimate,
    0,
    seq(near[[1L]], near[[2L]], length.out = 100L),
    seq(ends[[1L]] - diff(ends) / 4, ends[[2L]] + diff(ends) / 4, length.out = 400L)
  ))
  rows <- data.frame(effect = effects, p = confidence_set(fit, effects)$p)
  new_plot(rows, ggplot2::aes(.data$effect, .data$p)) +
    ggplot2::geom_vline(xintercept = 0, linetype = "dashed", colour = "grey50") +
    ggplot2::geom_hline(yintercept = 1 - fit$level, colour = plot_colours[[2L]]) +
    ggplot2::geom_line(colour = plot_colours[[1L]], linewidth = 0.8, na.rm = TRUE) +
    ggplot2::labs(
      x = paste(measure_name(fit), "in those whom the instrument moves"),
      y = "p-value of that effect",
      title = effect_title(as_taken(fit$about)),
      subtitle = paste(
        "The",
        show_level(fit$level),
        "interval is where the curve is above the line"
      )
    )
}

#' @export
explain_caution.instrument_kind <- function(kind, cause, value, x) {
  name <- show_text(x$about$treatment, 24L)
  switch(
    cause,
    weak_instrument = c(
      sentence(
        "The instrument is weak (F = {format(value, digits = 2L)}), so the estimate and its
         standard error are unreliable."
      ),
      paste(
        "Report the interval, which stays valid. A slight direct effect of the instrument",
        "would bias it much."
      )
    ),
    giveaway = c(
      paste(
        culprit_words(x$adjustment$giveaways, value),
        "all but gave",
        name,
        "away, for many people or all."
      ),
      paste0("Those people's instrument cannot vary.", grouped_remedy(x$about))
    ),
    thin_overlap = c(
      sentence(
        "The confounders all but decide {name}, so the result rests on a few unusual people."
      ),
      paste0("Leave out of `adjust` what only predicts the instrument.", grouped_remedy(x$about))
    ),
    few_events = c(
      NextMethod()[[1L]],
      "It needs 10 events and 10 non-events with each value of the instrument."
    ),
    NextMethod()
  )
}

#' @export
explain_failure.instrument_kind <- function(kind, cause, value, about) {
  switch(
    cause,
    nobody_moved = c(
      sentence(
        "The instrument {show_names(about$treatment)} moves nobody: within the strata, the same
         share is treated with either of its values."
      ),
      paste(
        "It can say nothing of the treatment's effect. Check that no confounder decides the",
        "treatment."
      )
    ),
    NextMethod()
  )
}
