# People by the size and overlap of their strata.

#' @rdname strata_diagnose
#' @export
plot.manystrata_diagnosis <- function(x, what = c("strata", "balance", "scores", "terms"), ...) {
  check_no_dots(...)
  check_installed("ggplot2", "for plots")
  plots <- list(
    strata = plot_strata,
    balance = plot_balance,
    scores = plot_scores,
    terms = plot_terms
  )
  plots[[check_choice(what, "what", names(plots))]](open_object(x))
}

plot_strata <- function(x) {
  sizes <- x$overlap$sizes
  kinds <- c(both_arms = "Both arms", control_only = "Controls only", treated_only = "Treated only")
  if (has_many_arms(x$about)) {
    kinds[] <- c("Every arm", "The reference, but not all arms", "No reference")
  }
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
    if (has_subgroups(x$about)) ggplot2::facet_wrap("subgroup")
}
