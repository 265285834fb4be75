# Plots, as ggplot objects.

# Okabe and Ito's colours, which colour-blind readers can tell apart.
plot_colours <- c("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#000000")

new_plot <- function(data, mapping) {
  ggplot2::ggplot(data, mapping) +
    ggplot2::theme_minimal(base_size = 12) +
    ggplot2::theme(
      legend.position = "bottom",
      panel.grid.minor = ggplot2::element_blank(),
      plot.margin = ggplot2::margin(6, 18, 6, 6),
      plot.title.position = "plot"
    )
}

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

effect_title <- function(about) {
  paste("Effect of", show_text(about$treatment, 30L), "on", show_text(about$outcome, 30L))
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

#' @rdname strata_diagnose
#' @export
plot.manystrata_diagnosis <- function(x, ...) {
  check_no_dots(...)
  check_installed("ggplot2", "for plots")
  sizes <- open_object(x)$overlap$sizes
  kinds <- c(both_arms = "Both arms", control_only = "Controls only", treated_only = "Treated only")
  bands <- ifelse(
    sizes$up_to <= 2,
    sizes$up_to,
    paste0(show_count(sizes$up_to / 2 + 1), "-", show_count(sizes$up_to))
  )
  rows <- data.frame(
    subgroup = factor(sizes$group, labels = make.unique(show_text(term_labels(x$about), 30L))),
    band = factor(bands, unique(bands[order(sizes$up_to)])),
    kind = factor(rep(kinds, each = nrow(sizes)), kinds),
    people = unlist(sizes[names(kinds)], use.names = FALSE)
  )
  new_plot(rows, ggplot2::aes(y = .data$band, x = .data$people, fill = .data$kind)) +
    ggplot2::geom_col() +
    ggplot2::scale_fill_manual(values = plot_colours[c(6L, 4L, 7L)]) +
    ggplot2::scale_x_continuous(labels = show_count) +
    ggplot2::labs(
      x = "People",
      y = "Size of their stratum",
      fill = "The stratum holds",
      title = "Who can be compared"
    ) +
    if (!is.null(x$about$by)) ggplot2::facet_wrap("subgroup")
}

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
