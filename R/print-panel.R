# The other methods and the bounds, beside a fit.

# What each gives the people whose stratum lacks an arm.
method_glosses <- c(
  homogeneous = "the matched effect",
  plugin = "outcome 0 (biased)",
  polynomial = "small strata's effect",
  assisted = "a model's prediction"
)

# With everyone matched, the methods have nothing to differ about.
shows_panel <- function(fit) {
  (NROW(fit$panel$estimates) > 0L || !is.null(fit$panel$bounds)) && target_left_out(fit) > 0
}

panel_lines <- function(fit, show) {
  if (!shows_panel(fit)) {
    return(NULL)
  }
  natural <- natural_scale(fit)
  rows <- fit$panel$estimates
  columns <- list(
    paste0(rows$method, ifelse(rows$method == fit$method, " (above)", ""), recycle0 = TRUE),
    show(natural(rows$estimate)),
    show_span(natural(rows$conf.low), natural(rows$conf.high), show),
    unname(method_glosses[rows$method])
  )
  if (!is.null(fit$panel$bounds)) {
    columns <- Map(c, columns, panel_bounds_columns(fit, show))
  }
  kind <- if (fit$interval == "analytic") "CI" else "analytic CI"
  names(columns) <- c(
    "Method",
    "Estimate",
    paste(show_level(fit$level), kind),
    "The unmatched get"
  )
  columns <- if (fit$interval == "none") columns[-3L] else columns
  tables <- lapply(c("   ", "  "), table_lines, columns = columns, left = c(1L, length(columns)))
  table <- Find(function(lines) max(nchar(lines, "width")) <= 80L, tables)
  # Where the glosses find no room, the one that matters moves to the method's name.
  columns[[1L]][columns[[1L]] == "plugin"] <- "plugin (biased)"
  c("", table %||% table_lines(columns[-length(columns)]), panel_verdict(fit))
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
  gloss <- rep("the worst and best", nrow(rows))
  list(
    rows$label,
    show_span(rows$lower, rows$upper, show),
    show_span(rows$low, rows$high, show),
    gloss
  )
}

panel_verdict <- function(fit) {
  panel <- fit$panel
  c(
    if (panel$disagree) {
      "The methods disagree by more than their noise, so it matters which you use."
    },
    if (!is.null(panel$bounds)) crossed_line(fit, panel_bounds(fit)),
    if (isTRUE(panel$fixed_sizes)) {
      "The strata are as even in size as twins or siblings, so the bounds are Manski's."
    }
  )
}

# From this share of the target group left out, a fit points to the assisted method.
many_left_out <- 0.1

# No method's estimate belongs in a paper under these warnings, so they have the last word.
biasing_cautions <- c(
  "weight_bias",
  "censoring_bias",
  "matched_cases",
  "giveaway",
  "outcome_code",
  "small_levels",
  "outcome_given"
)

# Which of the figures belongs in a paper.
report_line <- function(fit) {
  if (any(fit$estimator != "strata_ate", fit$cautions$kind %in% biasing_cautions)) {
    return(NULL)
  }
  people <- rep_len(fit$overlap$counts$treated + fit$overlap$counts$control, length(fit$left_out))
  many <- isTRUE(stats::weighted.mean(fit$left_out, people, na.rm = TRUE) >= many_left_out)
  if (fit$method == "homogeneous" && many && !isTRUE(fit$database)) {
    return(paste0("Many are left out. To include them, report ", inclusive_result(fit), "."))
  }
  if (!shows_panel(fit)) {
    return(NULL)
  }
  if (fit$method == "plugin") {
    "Report another method: the plug-in is biased where an arm is empty."
  } else if (is.null(fit$panel$bounds)) {
    "Report the estimate above. The other rows check what it assumes."
  } else {
    "Report the estimate above, and the bounds' interval as the worst case."
  }
}

# One label gives the assisted method's model nothing to learn from.
inclusive_result <- function(fit) {
  lone <- length(fit$about$confounders) == 1L && !is.null(fit$panel$bounds)
  if (lone) "the bounds' interval" else "method = \"assisted\""
}
