# A study's scores.

#' @rdname strata_study
#' @export
plot.manystrata_study <- function(x, what = c("rmse", "coverage"), ...) {
  check_no_dots(...)
  check_installed("ggplot2", "for plots")
  what <- check_choice(what, "what", c("rmse", "coverage"))
  rows <- as.data.frame(x)[!is.na(x[[what]]), ]
  if (nrow(rows) == 0L) {
    refuse("No method in this study has a value of {.field {what}}.", "argument")
  }
  varies <- function(name) length(unique(rows[[name]])) > 1L
  along <- Find(varies, c("d", "n")) %||% "method"
  facets <- Filter(varies, setdiff(c("design", "n"), along))
  methods <- unique(rows$method)
  rows$method <- factor(rows$method, methods)
  mapping <- ggplot2::aes(
    .data[[along]],
    .data[[what]],
    colour = .data$method,
    shape = .data$method
  )
  new_plot(rows, mapping) +
    list(
      if (what == "coverage") {
        ggplot2::geom_hline(yintercept = 0.95, linetype = "dashed", colour = "grey50")
      },
      if (along != "method") {
        list(ggplot2::geom_line(), ggplot2::scale_x_log10(labels = show_count))
      },
      if (length(facets) > 0L) ggplot2::facet_wrap(facets, labeller = "label_both")
    ) +
    ggplot2::geom_point(size = 2.5) +
    ggplot2::scale_colour_manual(values = rep_len(plot_colours, length(methods))) +
    ggplot2::scale_shape_manual(values = c(16L, 17L, 15L, 18L, 0:11)[seq_along(methods)]) +
    ggplot2::expand_limits(y = 0) +
    ggplot2::labs(
      x = c(d = "Strata (d)", n = "People (n)", method = "Method")[[along]],
      y = c(rmse = "Root mean squared error", coverage = "Coverage of the 95% interval")[[what]],
      colour = "Method",
      shape = "Method"
    )
}
