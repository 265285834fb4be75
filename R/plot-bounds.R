# Bounds inside their confidence interval.

#' @rdname strata_bounds
#' @export
plot.manystrata_bounds <- function(x, ...) {
  check_no_dots(...)
  check_installed("ggplot2", "for plots")
  rows <- open_object(x)$estimates
  about <- x$about
  rows$label <- if (is.null(about$by)) x$method else make.unique(show_text(about$subgroups, 30L))
  span <- function(mapping, ...) {
    ggplot2::geom_linerange(mapping, colour = plot_colours[[2L]], na.rm = TRUE, ...)
  }
  new_plot(rows, ggplot2::aes(y = .data$label)) +
    ggplot2::geom_vline(xintercept = 0, linetype = "dashed", colour = "grey50") +
    span(ggplot2::aes(xmin = .data$conf.low, xmax = .data$conf.high)) +
    span(ggplot2::aes(xmin = .data$lower, xmax = .data$upper), linewidth = 3) +
    # Bounds that meet have no length, and would not show without their ends.
    lapply(c("lower", "upper"), function(end) {
      mapping <- ggplot2::aes(x = .data[[end]])
      ggplot2::geom_point(mapping, colour = plot_colours[[2L]], shape = 124, size = 5, na.rm = TRUE)
    }) +
    ggplot2::scale_y_discrete(limits = rev(rows$label)) +
    ggplot2::labs(
      x = paste(if (is_binary(about$extent)) "Risk" else "Mean", "difference (ATE)"),
      y = if (is.null(about$by)) "Method" else show_text(about$by),
      title = effect_title(about),
      subtitle = paste0("Bounds (thick) and their ", show_level(x$level), " interval (thin)")
    )
}
