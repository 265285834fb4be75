# Each arm's adjusted risk over time, above the numbers at risk.

#' @export
plot_kind.survival_kind <- function(kind, fit) {
  about <- fit$about
  if (!has_times(about)) {
    return(NextMethod())
  }
  arms <- fit$arms
  labels <- make.unique(show_text(about$arms, 30L))
  arms$arm <- factor(arms$label, about$arms, labels)
  arms$term <- factor(arms$term, unique(arms$term))
  ends <- range(0, unlist(arms[c("estimate", "conf.low", "conf.high")]), finite = TRUE)
  table <- at_risk_rows(fit, labels, if (diff(ends) > 0) ends else c(0, 1))
  colours <- rep_len(plot_colours, length(labels))
  banded <- fit$interval != "none"
  band <- ggplot2::aes(ymin = .data$conf.low, ymax = .data$conf.high, fill = .data$arm)
  new_plot(arms, ggplot2::aes(x = .data$at, y = .data$estimate, colour = .data$arm)) +
    list(if (banded) ggplot2::geom_ribbon(band, colour = NA, alpha = 0.2, na.rm = TRUE)) +
    ggplot2::geom_line(linewidth = 0.8, na.rm = TRUE) +
    list(if (length(about$survival$at) <= 20L) ggplot2::geom_point(na.rm = TRUE)) +
    at_risk_layers(table) +
    list(if (has_subgroups(about)) ggplot2::facet_wrap("term")) +
    ggplot2::scale_colour_manual(values = colours, aesthetics = c("colour", "fill")) +
    ggplot2::scale_x_continuous(breaks = unique(table$at), expand = ggplot2::expansion(0.07)) +
    ggplot2::scale_y_continuous(breaks = Filter(function(y) y >= 0, pretty(ends))) +
    ggplot2::labs(
      x = time_title(about),
      y = if (is_mean_time(about)) "Adjusted restricted mean time" else "Adjusted risk",
      colour = show_text(about$treatment, 30L),
      title = effect_title(about),
      subtitle = paste0(
        target_words(fit),
        ", ",
        method_words(fit),
        if (banded) paste0("\nWith ", show_level(fit$level), " intervals at each time")
      )
    ) +
    list(if (banded) ggplot2::labs(fill = show_text(about$treatment, 30L)))
}

# The numbers at risk at the start and at a few times, placed below the curves' `ends`.
at_risk_rows <- function(fit, labels, ends) {
  counts <- fit$follow_up
  at <- fit$about$survival$at
  start <- counts[counts$at == at[[1L]], ]
  start[c("at", "at_risk")] <- list(0, start$people)
  # The times nearest to even steps, so that the numbers do not run into each other.
  steps <- max(at) * seq_len(steps <- if (!has_subgroups(fit$about)) 5L else 3L) / steps
  nearest <- vapply(steps, function(step) at[[which.min(abs(at - step))]], 0)
  nearest <- nearest[abs(nearest - steps) <= steps[[1L]] / 2 + 1e-9 * max(at)]
  rows <- rbind(start, counts[counts$at %in% nearest, ])
  rows$arm <- factor(rows$arm, fit$about$arms, labels)
  rows$term <- factor(rows$term, unique(rows$term))
  line <- 0.08 * diff(ends)
  rows$heading <- ends[[1L]] - line
  rows$estimate <- rows$heading - line * as.integer(rows$arm)
  rows
}

at_risk_layers <- function(table, heading = "At risk") {
  first <- table[table$at == min(table$at) & as.integer(table$arm) == 1L, ]
  list(
    ggplot2::geom_text(
      ggplot2::aes(label = show_count(.data$at_risk)),
      table,
      size = 3.2,
      show.legend = FALSE
    ),
    ggplot2::geom_text(
      ggplot2::aes(y = .data$heading),
      first,
      label = heading,
      colour = "grey30",
      size = 3.2
    )
  )
}
