# What all plots share.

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

effect_title <- function(about) {
  paste("Effect of", show_text(about$treatment, 30L), "on", show_text(about$outcome, 30L))
}
