# A fit's methods and bounds side by side, or its subgroups.

#' @rdname manystrata-fit
#' @export
plot.manystrata_fit <- function(x, ...) {
  check_no_dots(...)
  check_installed("ggplot2", "for plots")
  rows <- forest_rows(open_object(x))
  ratio <- x$scale != "difference"
  interval <- if (x$interval != "none") paste0(", with ", show_level(x$level), " interval")
  new_plot(rows, ggplot2::aes(y = .data$label, colour = .data$kind)) +
    ggplot2::geom_vline(xintercept = as.numeric(ratio), linetype = "dashed", colour = "grey50") +
    ggplot2::geom_linerange(ggplot2::aes(xmin = .data$low, xmax = .data$high), na.rm = TRUE) +
    ggplot2::geom_linerange(
      ggplot2::aes(xmin = .data$lower, xmax = .data$upper),
      linewidth = 3,
      na.rm = TRUE
    ) +
    ggplot2::geom_point(ggplot2::aes(x = .data$estimate), size = 2.5, na.rm = TRUE) +
    ggplot2::scale_colour_manual(
      values = c(own = plot_colours[[1L]], other = "grey35", bounds = plot_colours[[2L]]),
      guide = "none"
    ) +
    ggplot2::scale_y_discrete(limits = rev(rows$label)) +
    list(if (ratio) ggplot2::scale_x_log10()) +
    ggplot2::labs(
      x = paste0(measure_name(x), " (", x$estimand, ")", interval),
      y = if (is.null(x$about$by) || !is.null(x$panel)) "Method" else show_text(x$about$by),
      title = effect_title(x$about)
    )
}

forest_rows <- function(fit) {
  rows <- fit$estimates
  label <- if (is.null(fit$about$by)) {
    fit$method
  } else {
    make.unique(show_text(fit$about$subgroups, 30L))
  }
  own <- TRUE
  if (!is.null(fit$panel)) {
    label <- fit$panel$estimates$method
    own <- label == fit$method
    rows <- fit$panel$estimates
    rows[own, -1L] <- fit$estimates[-1L]
  }
  natural <- natural_scale(fit)
  rows <- data.frame(
    label = label,
    kind = ifelse(own, "own", "other"),
    estimate = natural(rows$estimate),
    low = natural(rows$conf.low),
    high = natural(rows$conf.high),
    lower = NA_real_,
    upper = NA_real_
  )
  bounds <- fit$panel$bounds
  if (!is.null(bounds) && fit$scale == "difference") {
    label <- paste(fit$panel$bounds_method, "bounds")
    rows[nrow(rows) + 1L, ] <- c(list(label, "bounds", NA), bounds$interval, bounds$ends)
  }
  if (fit$interval == "none") {
    rows[c("low", "high")] <- NA_real_
  }
  rows
}
