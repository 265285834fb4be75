# The contours of a hidden confounder's bias, and an effect along its modifiers.

#' @rdname strata_hidden
#' @export
plot.manystrata_hidden <- function(x, ...) {
  check_no_dots(...)
  check_installed("ggplot2", "for plots")
  x <- open_object(x)
  points <- x$cases[x$cases$treatment < 1, ]
  most <- min(1, 1.3 * max(2 * x$robustness, points$outcome, points$treatment, 0.01, na.rm = TRUE))
  effect <- x$effect
  nearer <- max(effect$conf.low, -effect$conf.high)
  distances <- c(abs(effect$estimate), nearer, abs(effect$estimate) * c(0.5, 2))
  meanings <- c("The estimate reaches 0", "The interval reaches 0", "Half or twice the estimate")
  shares <- seq(0, min(most, 0.999), length.out = 301L)[-1L]
  contour <- function(at) {
    outcome <- rs_hidden_contour(x$spread, distances[[at]], shares)
    data.frame(at, meaning = factor(meanings[[min(at, 3L)]], meanings), treatment = shares, outcome)
  }
  lines <- do.call(rbind, lapply(c(1L, which(distances[-1L] > 0) + 1L), contour))
  new_plot(lines, ggplot2::aes(.data$treatment, .data$outcome)) +
    ggplot2::geom_line(
      ggplot2::aes(group = .data$at, colour = .data$meaning),
      linewidth = 0.8,
      na.rm = TRUE
    ) +
    ggplot2::geom_point(data = points, size = 2.5) +
    ggplot2::geom_text(
      ggplot2::aes(label = show_text(.data$term, 20L)),
      points,
      hjust = -0.2,
      vjust = -0.4,
      size = 3.5
    ) +
    ggplot2::scale_colour_manual(
      values = stats::setNames(c(plot_colours[2:1], "grey75"), meanings)
    ) +
    ggplot2::scale_x_continuous(labels = show_strength) +
    ggplot2::scale_y_continuous(labels = show_strength) +
    ggplot2::coord_cartesian(c(0, most), c(0, most)) +
    ggplot2::labs(
      x = "Share that it explains of the treatment's remaining variation",
      y = "Share of the outcome's",
      colour = "Bias",
      title = "How far a hidden confounder could move the effect",
      subtitle = effect_title(x$about)
    )
}

#' @rdname strata_benefit
#' @export
plot.manystrata_benefit <- function(x, ...) {
  check_no_dots(...)
  check_installed("ggplot2", "for plots")
  x <- open_object(x)
  rows <- x$curves
  rows$panel <- factor(
    rows$modifier,
    unique(rows$modifier),
    make.unique(show_text(unique(rows$modifier), 30L))
  )
  is_level <- !is.na(rows$level)
  # One scale must serve every panel, so levels stand at whole numbers with their names beside them.
  rows$value[is_level] <- stats::ave(rows$value, rows$panel, FUN = seq_along)[is_level]
  is_curve <- !is_level & stats::ave(rows$value, rows$panel, FUN = length) > 5
  margins <- rbind(
    transform(rows[is_level, ], value = rows$value[is_level] - 0.5),
    transform(rows[is_level, ], value = rows$value[is_level] + 0.5)
  )
  new_plot(
    rows,
    ggplot2::aes(.data$value, .data$estimate, ymin = .data$conf.low, ymax = .data$conf.high)
  ) +
    ggplot2::geom_hline(yintercept = 0, linetype = "dashed", colour = "grey50") +
    ggplot2::geom_hline(yintercept = x$effect$estimate, colour = plot_colours[[2L]]) +
    ggplot2::geom_ribbon(data = rows[is_curve, ], fill = plot_colours[[1L]], alpha = 0.2) +
    ggplot2::geom_line(data = rows[is_curve, ], colour = plot_colours[[1L]], linewidth = 0.8) +
    ggplot2::geom_pointrange(data = rows[!is_curve, ], colour = plot_colours[[1L]]) +
    ggplot2::geom_text(
      ggplot2::aes(label = show_text(.data$level, 16L)),
      rows[is_level, ],
      angle = if (max(0L, nchar(rows$level[is_level])) > 2L) 90 else 0,
      nudge_x = -0.2,
      size = 3.2
    ) +
    ggplot2::geom_blank(data = margins) +
    ggplot2::scale_x_continuous(
      breaks = function(ends) if (!is_level_axis(ends)) pretty(ends, 3L),
      labels = function(values) format(values, big.mark = ",", scientific = FALSE, trim = TRUE),
      expand = ggplot2::expansion(0)
    ) +
    ggplot2::facet_wrap("panel", scales = "free_x") +
    ggplot2::theme(panel.spacing = ggplot2::unit(2, "lines")) +
    ggplot2::labs(
      x = "Each modifier alone",
      y = measure_name(x),
      title = effect_title(x$about),
      subtitle = paste(
        "With",
        show_level(x$level),
        "intervals at each point. The orange line is the average effect"
      )
    )
}

is_level_axis <- function(ends) ends[[1L]] == 0.5 && ends[[2L]] %% 1 == 0.5
