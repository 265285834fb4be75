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
  outcome <- paste0(show_text(about$outcome, 30L), kind_of(list(about = about))$qualifier)
  paste("Effect of", show_text(about$treatment, 30L), "on", outcome)
}

# A log axis has no place for a bound of 0 or infinity, so those are cut off, with a caption.
cut_off <- function(rows, columns) {
  values <- unlist(rows[columns])
  endless <- values %in% c(0, Inf)
  ends <- range(1, values[!endless], na.rm = TRUE) * c(1 / 4, 4)
  rows[columns] <- lapply(rows[columns], function(x) pmin(pmax(x, ends[[1L]]), ends[[2L]]))
  structure(rows, caption = if (any(endless)) "Lines that run on to 0 or infinity are cut off.")
}

# What to call each row of a result on an axis, and the axis itself.
row_names <- function(x) {
  about <- x$about
  if (has_one_row(about)) {
    return(kind_of(x)$row_name %||% method_name(x))
  }
  if (has_times(about)) {
    return(make.unique(show_text(x$estimates$term, 40L)))
  }
  arms <- if (has_many_arms(about)) show_text(about$arms[-1L], 30L)
  subgroups <- if (has_subgroups(about)) {
    rep(show_text(about$subgroups, 30L), each = max(length(arms), 1L))
  }
  make.unique(
    if (is.null(arms)) subgroups else paste0(subgroups, if (!is.null(subgroups)) ", ", arms)
  )
}

row_title <- function(about) {
  parts <- c(about$by, if (has_many_arms(about)) paste("against", about$arms[[1L]]))
  parts <- c(parts, if (has_times(about)) "time")
  if (is.null(parts)) "Method" else show_text(paste(parts, collapse = ", "))
}
