# Strategies in plain words, and their curves.

#' @export
print_lines.sustained_kind <- function(kind, fit, estimates, show) {
  about <- fit$about
  sustained <- about$sustained
  method <- if (is_adjusted(about)) "doubly robust" else "by exact matching in each period"
  c(
    heading_lines(as_taken(about), paste("Had everyone kept to a strategy,", method)),
    "",
    strategy_table(fit, kind),
    "",
    wrap(
      if (has_many_arms(about)) "Each" else show_text(about$arms[[2L]], 24L),
      " against ",
      show_text(about$arms[[1L]], 24L),
      ":"
    ),
    estimates,
    "",
    wrap(
      show_people(nobs(fit)),
      " in ",
      show_count(sustained$rows, "person-period"),
      if (!is.null(sustained$every)) {
        paste(" of", sub("^time ", "", show_time(sustained$every, about$survival$unit)))
      },
      if (length(about$confounders) > 0L) {
        paste(", compared within", show_list(short_names(about$confounders), 4L))
      },
      "."
    ),
    data_notes(about),
    if (is_adjusted(about)) {
      wrap("Modelled, with their history: ", show_list(short_names(about$adjust), 5L), ".")
    },
    if (!sustained$final) status_line(about$survival),
    sustained_assumption(about),
    caution_lines(fit)
  )
}

# Each strategy at the last time.
strategy_table <- function(fit, kind) {
  about <- fit$about
  curves <- utils::tail(fit$curves, length(about$arms))
  last <- fit$periods[fit$periods$period == max(fit$periods$period), ]
  show <- rows_shower(curves)
  columns <- list(
    show_text(about$arms, 14L),
    sentence("{show(curves$estimate)} ({show_span(curves$conf.low, curves$conf.high, show)})"),
    show_count(fit$periods$following[fit$periods$period == 1L]),
    show_count(last$following),
    show_count(round(last$effective))
  )
  figure <- paste(if (kind$figure == "risk") "Risk" else "Mean", if (has_times(about)) "at the end")
  names(columns) <- c("Strategy", trimws(figure), "Start on it", "Still on it", "Effective")
  short_table(columns, ": see tidy(what = \"arms\")")
}

sustained_assumption <- function(about) {
  c(
    wrap(
      "Assumes that nothing unmeasured drives the treatment or loss to follow-up in any period",
      if (is_adjusted(about)) {
        ", and that the models of those, or those of the outcome, are about right"
      },
      ".",
      if (about$sustained$final) " Someone with no final outcome, even by death, counts as lost.",
      if (length(about$survival$causes) > 2L) " Competing events still occur."
    ),
    wrap(
      "Assumes that nobody was treated before the first period, or that earlier use makes strata."
    )
  )
}

#' @export
arm_lines.sustained_kind <- function(kind, fit, digits) {
  rows <- fit$periods[fit$periods$period %in% spread(unique(fit$periods$period), 6L), ]
  columns <- list(
    Strategy = show_text(rows$strategy, 14L),
    Period = rows$period,
    Following = show_count(rows$following),
    Left = show_count(rows$leaving),
    Lost = show_count(rows$lost),
    Effective = show_count(round(rows$effective)),
    `Top weight` = sprintf("%.1f", rows$heaviest)
  )
  last <- utils::tail(fit$curves, length(fit$about$arms))
  show <- number_shower(max(abs(last$estimate)), digits)
  alone <- list(
    Strategy = show_text(last$strategy, 14L),
    Both = show(last$estimate),
    `Weights alone` = show(last$weights.alone),
    `Models alone` = show(last$models.alone)
  )
  c(
    "",
    table_lines(columns),
    "The top weight is a multiple of the followers' mean.",
    if (is_adjusted(fit$about)) c("", table_lines(alone))
  )
}

#' @export
plot_kind.sustained_kind <- function(kind, fit) {
  about <- fit$about
  if (about$sustained$final) {
    return(plot_kind.default(kind, fit))
  }
  labels <- make.unique(show_text(about$arms, 30L))
  rows <- fit$curves[c("strategy", "at", "estimate", "conf.low", "conf.high")]
  rows <- rbind(
    data.frame(strategy = about$arms, at = 0, estimate = 0, conf.low = 0, conf.high = 0),
    rows
  )
  rows$arm <- factor(rows$strategy, about$arms, labels)
  ends <- range(0, rows$conf.high, rows$estimate, 1e-3, finite = TRUE)
  table <- fit$periods[fit$periods$period %in% spread(unique(fit$periods$period), 5L), ]
  table <- data.frame(
    at = table$period * (about$sustained$every %||% 1),
    arm = factor(table$strategy, about$arms, labels),
    at_risk = table$following
  )
  table$heading <- -0.08 * ends[[2L]]
  table$estimate <- table$heading * (1 + as.integer(table$arm))
  band <- ggplot2::aes(ymin = .data$conf.low, ymax = .data$conf.high, fill = .data$arm)
  new_plot(rows, ggplot2::aes(x = .data$at, y = .data$estimate, colour = .data$arm)) +
    ggplot2::geom_ribbon(band, colour = NA, alpha = 0.2, na.rm = TRUE) +
    ggplot2::geom_line(linewidth = 0.8, na.rm = TRUE) +
    at_risk_layers(table, "Following") +
    ggplot2::scale_colour_manual(
      values = rep_len(plot_colours, length(labels)),
      aesthetics = c("colour", "fill")
    ) +
    ggplot2::scale_x_continuous(breaks = unique(table$at), expand = ggplot2::expansion(0.07)) +
    ggplot2::scale_y_continuous(breaks = pretty(ends)) +
    ggplot2::labs(
      x = time_title(about),
      y = "Risk",
      colour = "Strategy",
      fill = "Strategy",
      title = effect_title(about),
      subtitle = paste(
        "Had everyone kept to each strategy, with",
        show_level(fit$level),
        "intervals at each time"
      )
    )
}

#' @export
explain_caution.sustained_kind <- function(kind, cause, value, x) {
  groups <- x$cautions$group[x$cautions$kind == cause]
  names <- show_text(x$about$arms[groups], 20L, "\"")
  about_them <- function(text, remedy) {
    c(
      paste0(
        "Under ",
        names[[1L]],
        ", ",
        text,
        if (length(names) > 1L) sentence(" A like doubt holds for {show_list(names[-1L], 3L)}.")
      ),
      remedy
    )
  }
  looser <- "Use an earlier `at`, or a looser strategy, such as one with a grace period."
  switch(
    cause,
    unmatched = about_them(
      sentence(
        "{show_share(value)} of the weight fell in strata in which nobody went on, so others
         stand in for it."
      ),
      "Move confounders from after the bar to `adjust`."
    ),
    unlikely_to_follow = about_them(
      sentence(
        "{show_share(value)} of the weight had hardly any chance of going on, so the models
         extrapolate."
      ),
      "Let the strategy excuse such people, as in `~ ifelse(egfr < 30, NA, 1)`."
    ),
    few_followers = about_them(
      sentence(
        "the followers' effective size is under 30 from period {value} on, so the interval is
         rough."
      ),
      looser
    ),
    few_followers_events = about_them(
      sentence("the followers have only {show_count(value, 'event')}, so the interval is rough."),
      "It needs 10."
    ),
    loss_inside_period = about_them(
      sentence(
        "far more followers are censored inside period {value} than under another strategy, which
         biases the risks."
      ),
      "Use a shorter `every`."
    ),
    changes_inside_period = about_them(
      sentence(
        "over a fifth of the followers change treatment inside period {value}, which pulls the
         effect towards 0."
      ),
      "Use a shorter `every`."
    ),
    NextMethod()
  )
}

#' @export
explain_failure.sustained_kind <- function(kind, cause, value, about) {
  switch(
    cause,
    nobody_follows = c(
      sentence("Under one of the strategies, no follower is seen after period {value}."),
      "Use an earlier {.arg at}. A final outcome must be in the row of that period."
    ),
    unmatched = c(
      sentence(
        "The strata are too small: under a strategy, {show_share(value)} of the weight fell in
         ones in which nobody went on."
      ),
      "Move confounders from after the bar to {.arg adjust}. Families cannot be strata here."
    ),
    too_many_terms = c(
      sentence(
        "With their levels and history, the confounders make {show_count(value, 'term')}, and the
         limit is 400."
      ),
      "Merge levels, or put a hospital after the bar."
    ),
    treated_mean = ,
    control_mean = c(
      sentence(
        "A strategy's {kind$figure} is {show_text(signif(value, 4L))}, and a ratio needs it to be
         above 0."
      ),
      "Use {.code scale = \"difference\"}."
    ),
    NextMethod()
  )
}
