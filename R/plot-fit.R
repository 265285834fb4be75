# A fit's methods and bounds side by side, or its subgroups.

#' @rdname manystrata-fit
#' @export
plot.manystrata_fit <- function(x, ...) {
  check_no_dots(...)
  check_installed("ggplot2", "for plots")
  x <- open_object(x)
  plot_kind(kind_of(x), x)
}

#' @export
plot_kind.default <- function(kind, fit) {
  rows <- forest_rows(fit)
  ratio <- fit$scale != "difference"
  if (ratio) {
    rows <- cut_off(rows, c("estimate", "low", "high", "lower", "upper"))
  }
  interval <- if (fit$interval != "none") paste0(", with ", show_level(fit$level), " interval")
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
      x = paste0(measure_name(fit), " (", fit$estimand, ")", interval),
      y = if (NROW(fit$panel$estimates) > 0L) "Method" else row_title(fit$about),
      title = effect_title(fit$about),
      caption = attr(rows, "caption")
    )
}

forest_rows <- function(fit) {
  rows <- fit$estimates
  label <- row_names(fit)
  own <- TRUE
  if (NROW(fit$panel$estimates) > 0L) {
    label <- fit$panel$estimates$method
    own <- label == fit$method
    rows <- fit$panel$estimates
    rows[own, -1L] <- fit$estimates[names(rows)[-1L]]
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
  if (!is.null(fit$panel$bounds) && has_own_bounds(fit)) {
    bounds <- data.frame(panel_bounds(fit), kind = "bounds", estimate = NA_real_)
    bounds$label <- make.unique(bounds$label)
    rows <- rbind(rows, bounds)
  }
  if (fit$interval == "none") {
    rows[c("low", "high")] <- NA_real_
  }
  rows
}
