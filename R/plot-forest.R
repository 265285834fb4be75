# A forest plot, with each row's events and figures beside it.

#' @export
plot.manystrata_subgroups <- function(x, ...) {
  check_no_dots(...)
  check_installed("ggplot2", "for plots")
  x <- open_object(x)
  plot_forest(subgroup_rows(x), x$level, effect_title(x$about))
}

# `rows` are those of effect_rows(), and have one measure.
plot_forest <- function(rows, level, title = NULL) {
  show <- rows_shower(rows)
  counts <- ifelse(nzchar(rows$treated), paste0("\n", rows$treated, " v ", rows$control), "")
  left <- paste0(rows$label, counts)
  right <- paste0(
    show(rows$estimate),
    " (",
    show_span(rows$conf.low, rows$conf.high, show),
    ")",
    ifelse(
      is.na(rows$p),
      "",
      paste0("\nInteraction: ", sub("^p = <", "p <", paste("p =", show_bare_p(rows$p))))
    )
  )
  ratio <- rows$is_ratio[[1L]]
  rows$place <- -seq_len(nrow(rows))
  events <- if (any(grepl("/", rows$treated, fixed = TRUE))) "events/size" else "size"
  new_plot(rows, ggplot2::aes(.data$estimate, .data$place)) +
    ggplot2::geom_vline(xintercept = as.numeric(ratio), linetype = "dashed", colour = "grey50") +
    ggplot2::geom_linerange(
      ggplot2::aes(xmin = .data$conf.low, xmax = .data$conf.high),
      colour = plot_colours[[1L]],
      na.rm = TRUE
    ) +
    ggplot2::geom_point(size = 2.5, colour = plot_colours[[1L]], na.rm = TRUE) +
    ggplot2::scale_y_continuous(
      breaks = rows$place,
      labels = left,
      expand = ggplot2::expansion(add = 0.6),
      sec.axis = ggplot2::dup_axis(labels = right, name = NULL)
    ) +
    list(if (ratio) ggplot2::scale_x_log10()) +
    ggplot2::theme(
      axis.text.y.left = ggplot2::element_text(hjust = 0),
      panel.grid.major.y = ggplot2::element_blank()
    ) +
    ggplot2::labs(
      x = paste0(rows$measure[[1L]], ", with ", show_level(level), " interval"),
      y = "Group",
      caption = paste0("Under each name: the arm's ", events, " v the reference's"),
      title = title
    )
}
