# The other methods and the bounds, beside a fit.

panel_lines <- function(fit, show) {
  panel <- fit$panel
  if (NROW(panel$estimates) == 0L && is.null(panel$bounds)) {
    return(NULL)
  }
  natural <- natural_scale(fit)
  rows <- panel$estimates
  columns <- list(
    paste0(rows$method, ifelse(rows$method == fit$method, " (above)", ""), recycle0 = TRUE),
    show(natural(rows$estimate)),
    show_span(natural(rows$conf.low), natural(rows$conf.high), show)
  )
  if (!is.null(panel$bounds)) {
    columns <- Map(c, columns, panel_bounds_columns(fit, show))
  }
  kind <- if (fit$interval == "analytic") "CI" else "analytic CI"
  names(columns) <- c("Method", "Estimate", paste(show_level(fit$level), kind))
  c("", table_lines(if (fit$interval == "none") columns[1:2] else columns), panel_verdict(fit))
}

# The panel's bounds, with a row for each contrast, on the scale that people read.
panel_bounds <- function(fit) {
  panel <- fit$panel
  natural <- natural_scale(list(scale = panel$bounds_scale))
  end <- function(ends, side) natural(ends[c(side == 1L, side == 2L)])
  label <- paste(panel$bounds_method, "bounds")
  if (has_many_arms(fit$about)) {
    label <- paste0(label, ", ", show_text(fit$about$arms[-1L], 14L))
  }
  new_frame(list(
    label = label,
    lower = end(panel$bounds$ends, 1L),
    upper = end(panel$bounds$ends, 2L),
    low = end(panel$bounds$interval, 1L),
    high = end(panel$bounds$interval, 2L)
  ))
}

# A fit of format 1 has bounds on the ATE as a difference, whatever it estimates itself.
has_own_bounds <- function(fit) {
  identical(c(fit$panel$bounds_estimand, fit$panel$bounds_scale), c(fit$estimand, fit$scale))
}

panel_bounds_columns <- function(fit, show) {
  rows <- utils::head(panel_bounds(fit), 4L)
  if (!has_own_bounds(fit)) {
    rows$label <- paste(rows$label, "(difference)")
    show <- number_shower(0.1)
  }
  list(rows$label, show_span(rows$lower, rows$upper, show), show_span(rows$low, rows$high, show))
}

panel_verdict <- function(fit) {
  panel <- fit$panel
  c(
    if (panel$disagree) {
      "The methods disagree by more than their noise, so it matters which you use."
    } else if (!is.null(panel$bounds) && target_left_out(fit) > 0) {
      "Only the bounds assume nothing about the people who could not be compared."
    },
    if (!is.null(panel$bounds)) crossed_line(fit, panel_bounds(fit)),
    if (isTRUE(panel$fixed_sizes)) {
      "The strata seem to have fixed sizes, as twins do, so the bounds are Manski's."
    }
  )
}
