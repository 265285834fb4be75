# The estimate and its interval against the effect in the people left out.

#' @rdname strata_sensitivity
#' @export
plot.manystrata_sensitivity <- function(x, ...) {
  check_no_dots(...)
  check_installed("ggplot2", "for plots")
  if (is.null(attr(x, "fit"))) {
    refuse("{.arg x} has lost its fit. Plot the whole of {.fn strata_sensitivity}.", "argument")
  }
  fit <- open_object(attr(x, "fit"))
  rows <- as.data.frame(x)
  tipping <- attr(x, "tipping")
  several <- nrow(tipping) > 1L
  if (several) {
    rows$term <- factor(rows$term, unique(tipping$term))
    tipping$term <- factor(tipping$term, levels(rows$term))
  }
  tipping <- tipping[which(tipping$tipping >= min(x$delta) & tipping$tipping <= max(x$delta)), ]
  interval <- ggplot2::aes(y = .data$estimate, ymin = .data$conf.low, ymax = .data$conf.high)
  blue <- plot_colours[[1L]]
  moving <- if (length(unique(x$delta)) > 1L) {
    list(
      ggplot2::geom_ribbon(interval, fill = blue, alpha = 0.2, na.rm = TRUE),
      ggplot2::geom_line(ggplot2::aes(y = .data$estimate), colour = blue, na.rm = TRUE)
    )
  } else {
    ggplot2::geom_pointrange(interval, colour = blue, na.rm = TRUE)
  }
  new_plot(rows, ggplot2::aes(x = .data$delta)) +
    ggplot2::geom_hline(yintercept = 0, linetype = "dashed", colour = "grey50") +
    moving +
    sensitivity_marks(fit, tipping, several)
}

sensitivity_marks <- function(fit, tipping, several) {
  marked <- nrow(tipping) > 0L
  list(
    if (marked) {
      mapping <- ggplot2::aes(x = .data$tipping, y = 0)
      ggplot2::geom_point(mapping, tipping, colour = plot_colours[[2L]], size = 3)
    },
    if (several) ggplot2::facet_wrap("term"),
    ggplot2::labs(
      x = "Effect in the people left out, less what the fit assumes (delta)",
      y = paste0(measure_name(fit), ", with ", show_level(fit$level), " interval"),
      title = effect_title(fit$about),
      subtitle = if (marked) "The dot marks the tipping point"
    )
  )
}
