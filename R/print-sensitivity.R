# The tipping point in plain words.

#' @rdname strata_sensitivity
#' @export
print.manystrata_sensitivity <- function(x, digits = 3, ...) {
  if (!is_own_table(x)) {
    print(as.data.frame(x), digits = digits, ...)
    return(invisible(x))
  }
  writeLines(sensitivity_lines(x, open_object(attr(x, "fit")), check_digits(digits)))
  invisible(x)
}

sensitivity_lines <- function(x, fit, digits) {
  tipping <- attr(x, "tipping")
  shown <- abs(c(tipping$estimate, tipping$conf.low, tipping$conf.high))
  show <- number_shower(max(0, shown, na.rm = TRUE), digits)
  c(
    heading_lines(fit$about, "Sensitivity to the effect in the people left out"),
    "",
    if (nrow(tipping) == 1L) {
      c(
        if (tipping$left_out > 0) c(delta_table(x, fit, show), ""),
        tipping_sentence(tipping, fit, show)
      )
    } else {
      tipping_table(tipping, fit, show)
    },
    outcome_lines(kind_of(fit), fit, brief = TRUE),
    caution_lines(fit)
  )
}

delta_table <- function(x, fit, show) {
  columns <- list(
    format(signif(x$delta, 6L), big.mark = ",", scientific = 8L),
    show(x$estimate),
    show_span(x$conf.low, x$conf.high, show)
  )
  names(columns) <- c("delta", measure_name(fit), paste(show_level(fit$level), "CI"))
  short_table(columns, " rows", 13L)
}

tipping_sentence <- function(row, fit, show) {
  if (row$left_out == 0) {
    return("Nobody that the effect describes is left out, so there is no tipping point.")
  }
  if (is.na(row$tipping)) {
    return("The fit's interval is not available, so there is no tipping point.")
  }
  excludes <- row$conf.low > 0 || row$conf.high < 0
  # Only the default method gives those left out the fit's own estimate.
  theirs <- if (fit$method == "homogeneous") row$estimate + row$tipping
  widest <- diff(mean_support(fit$about) %||% c(-Inf, Inf))
  wrap(
    "Tipping point: the ",
    show_level(fit$level),
    if (excludes) " interval would reach 0" else " interval holds 0, and would clear it",
    " if the ",
    tolower(measure_name(fit)),
    " in the ",
    show_share(row$left_out),
    switch(fit$estimand, ATT = " of treated people", ATC = " of controls"),
    " left out were ",
    if (!excludes) "over ",
    show(abs(row$tipping)),
    if (row$tipping > 0) " higher" else " lower",
    " than the fit assumes",
    if (!is.null(theirs)) paste0(" (", show(theirs), " in place of ", show(row$estimate), ")"),
    if (abs(theirs %||% (row$tipping / 2)) > widest) ", which is impossible",
    "."
  )
}

tipping_table <- function(tipping, fit, show) {
  columns <- list(
    Term = show_text(tipping$term, 24L),
    Estimate = show(tipping$estimate),
    CI = show_span(tipping$conf.low, tipping$conf.high, show),
    `Left out` = show_share(tipping$left_out),
    Tipping = ifelse(is.na(tipping$tipping), "none", show(tipping$tipping))
  )
  names(columns)[[3L]] <- paste(show_level(fit$level), "CI")
  c(
    short_table(columns, ": see attr(x, \"tipping\")"),
    "",
    say(
      "Tipping point: an interval would touch 0 if the {tolower(measure_name(fit))} in the people
       left out differed by this much from what the fit assumes."
    )
  )
}
