# Bounds inside their confidence interval.

#' @rdname strata_bounds
#' @export
plot.manystrata_bounds <- function(x, ...) {
  check_no_dots(...)
  check_installed("ggplot2", "for plots")
  x <- open_object(x)
  ratio <- x$scale != "difference"
  rows <- tidy(x, exponentiate = ratio)
  if (ratio) {
    rows <- cut_off(rows, c("lower", "upper", "conf.low", "conf.high"))
  }
  rows$label <- row_names(x)
  span <- function(mapping, ...) {
    ggplot2::geom_linerange(mapping, colour = plot_colours[[2L]], na.rm = TRUE, ...)
  }
  new_plot(rows, ggplot2::aes(y = .data$label)) +
    ggplot2::geom_vline(xintercept = as.numeric(ratio), linetype = "dashed", colour = "grey50") +
    span(ggplot2::aes(xmin = .data$conf.low, xmax = .data$conf.high)) +
    span(ggplot2::aes(xmin = .data$lower, xmax = .data$upper), linewidth = 3) +
    # Bounds that meet have no length, and would not show without their ends.
    lapply(c("lower", "upper"), function(end) {
      mapping <- ggplot2::aes(x = .data[[end]])
      ggplot2::geom_point(mapping, colour = plot_colours[[2L]], shape = 124, size = 5, na.rm = TRUE)
    }) +
    ggplot2::scale_y_discrete(limits = rev(rows$label)) +
    list(if (ratio) ggplot2::scale_x_log10()) +
    ggplot2::labs(
      x = paste0(measure_name(x), " (", x$estimand, ")"),
      y = row_title(x$about),
      title = effect_title(x$about),
      caption = attr(rows, "caption"),
      subtitle = paste0("Bounds (thick) and their ", show_level(x$level), " interval (thin)")
    )
}
