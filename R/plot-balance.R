# How far the weights balance the arms, and how far their scores overlap.

plot_balance <- function(x) {
  rows <- adjustment_part(x, "balance")
  key <- paste(rows$confounder, rows$kind, rows$level, rows$arm)
  size <- stats::ave(pmax(abs(rows$smd_before), abs(rows$smd_after)), key, FUN = function(own) {
    max(0, own, na.rm = TRUE)
  })
  shown <- utils::head(unique(key[order(-size)]), 40L)
  labels <- make.unique(balance_names(rows, x$about, 44L)[match(shown, key)])
  times <- c("Before weighting", "After weighting")
  points <- data.frame(
    subgroup = show_text(rows$term, 30L),
    label = factor(key, rev(shown), rev(labels)),
    when = factor(rep(times, each = nrow(rows)), times),
    difference = abs(c(rows$smd_before, rows$smd_after))
  )
  points <- points[!is.na(points$label), ]
  mapping <- ggplot2::aes(.data$difference, .data$label, colour = .data$when, shape = .data$when)
  new_plot(points, mapping) +
    ggplot2::geom_vline(xintercept = 0.1, linetype = "dashed", colour = "grey50") +
    ggplot2::geom_point(size = 2, na.rm = TRUE) +
    ggplot2::scale_colour_manual(values = plot_colours[2:1]) +
    ggplot2::expand_limits(x = 0) +
    ggplot2::labs(
      x = "Absolute standardised difference",
      y = "Confounder",
      colour = NULL,
      shape = NULL,
      title = paste("Balance, with weights for the", x$adjustment$estimand),
      caption = if (length(unique(key)) > 40L) {
        paste("The 40 least balanced of", length(unique(key)))
      }
    ) +
    if (has_subgroups(x$about)) ggplot2::facet_wrap("subgroup")
}

plot_scores <- function(x) {
  rows <- adjustment_part(x, "scores")
  about <- revise_about(x$about, arms = modelled_arms(x$about))
  rows$share <- rows$people /
    stats::ave(rows$people, rows$term, rows$chance_of, rows$arm, FUN = sum)
  rows$arm <- factor(rows$arm, about$arms, make.unique(show_text(about$arms, 24L)))
  rows$panel <- paste0(
    if (has_subgroups(about)) paste0(show_text(rows$term, 30L), if (has_many_arms(about)) ": "),
    if (has_many_arms(about)) paste("Chance of", show_text(rows$chance_of, 24L)),
    character(nrow(rows))
  )
  new_plot(rows, ggplot2::aes((.data$low + .data$high) / 2, .data$share, fill = .data$arm)) +
    ggplot2::geom_col(position = "dodge", width = 0.045) +
    ggplot2::scale_fill_manual(values = rep_len(plot_colours, length(about$arms))) +
    ggplot2::scale_y_continuous(labels = show_share) +
    ggplot2::labs(
      x = if (has_many_arms(about)) {
        "Propensity score"
      } else {
        "Propensity score: the chance of treatment"
      },
      y = "Share of the arm's people compared",
      fill = show_text(about$treatment, 30L),
      title = "Overlap of the arms"
    ) +
    if (any(nzchar(rows$panel))) ggplot2::facet_wrap("panel")
}
