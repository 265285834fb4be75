# Bounds in plain words.

#' @rdname strata_bounds
#' @export
print.manystrata_bounds <- function(x, digits = 3, ...) {
  writeLines(bounds_lines(open_object(x), check_digits(digits)))
  invisible(x)
}

bounds_lines <- function(x, digits) {
  rows <- lapply(x$estimates[c("lower", "upper", "conf.low", "conf.high")], natural_scale(x))
  ends <- abs(unlist(rows))
  show <- number_shower(min(max(0, ends[is.finite(ends)]), if (x$scale != "difference") 1), digits)
  columns <- list(
    show_span(rows$lower, rows$upper, show),
    show_span(rows$conf.low, rows$conf.high, show)
  )
  names(columns) <- c("Bounds", paste(show_level(x$level), "CI"))
  measure <- paste(if (x$scale == "odds") "an" else "a", tolower(measure_name(x)))
  mixed <- x$method == "moment" && "fixed_sizes" %in% x$cautions$kind
  method <- if (mixed) "moment or manski" else x$method
  subtitle <- sprintf("Bounds on the %s as %s, %s method", x$estimand, measure, method)
  c(
    heading_lines(x$about, subtitle),
    "",
    if (has_one_row(x$about)) {
      paste0("  ", names(columns), ": ", columns)
    } else {
      effect_table(kind_of(x), x, columns)
    },
    "",
    people_lines(x, "Given the worst and best case"),
    crossed_line(x, rows),
    outcome_lines(kind_of(x), x),
    wrap("Assumes no unmeasured confounding", range_words(x), "."),
    caution_lines(x)
  )
}

range_words <- function(x) {
  if (!is.null(x$within)) {
    paste(", and that every stratum's true mean under each arm lies between", show_values(x$within))
  } else if (is.null(x$about$support)) {
    paste(", and an outcome between", show_values(x$range))
  }
}

# Estimated ends can cross, which says that they are noisy, not that the effect is known.
crossed_line <- function(x, rows) {
  if (has_one_row(x$about) && target_left_out(x) > 0 && isTRUE(rows$lower == rows$upper)) {
    "The bounds' ends met by chance. Only their interval is to be trusted."
  }
}
