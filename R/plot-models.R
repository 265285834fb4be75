# What each model's predictions rest on.

plot_terms <- function(x) {
  rows <- adjustment_part(x, "terms")
  panel <- paste0(
    if (has_subgroups(x$about)) paste0(show_text(rows$term, 30L), ": "),
    show_text(rows$model, 30L)
  )
  rows$panel <- factor(panel, unique(panel))
  shown <- utils::head(unique(rows$confounder[order(-rows$share)]), 20L)
  all <- length(unique(rows$confounder))
  rows$label <- factor(rows$confounder, rev(shown), rev(make.unique(show_text(shown, 44L))))
  new_plot(rows[!is.na(rows$label), ], ggplot2::aes(.data$share, .data$label)) +
    ggplot2::geom_col(fill = plot_colours[[1L]]) +
    ggplot2::scale_x_continuous(labels = show_share) +
    ggplot2::facet_wrap("panel") +
    ggplot2::labs(
      x = "Share of the variation in the model's predictions",
      y = "Confounder",
      title = "What the models rest on",
      caption = if (all > 20L) paste("The 20 largest of", all)
    )
}
