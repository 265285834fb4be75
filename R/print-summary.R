# A fit in more detail than its print gives.

#' @rdname manystrata-fit
#' @export
summary.manystrata_fit <- function(object, ...) {
  check_no_dots(...)
  fit <- open_object(object)
  parts <- list(
    estimates = fit$estimates,
    arms = fit$arms,
    methods = fit$panel$estimates,
    fit = fit
  )
  new_object(parts, "summary.manystrata_fit")
}

#' @export
print.summary.manystrata_fit <- function(x, digits = 3, ...) {
  fit <- open_object(x)$fit
  digits <- check_digits(digits)
  writeLines(c(
    fit_lines(fit, digits),
    arm_lines(kind_of(fit), fit, digits),
    interval_lines(fit, digits),
    joint_lines(fit)
  ))
  invisible(x)
}

#' @export
arm_lines.default <- function(kind, fit, digits) {
  arms <- fit$arms
  if (is.null(arms)) {
    return(NULL)
  }
  show <- number_shower(
    c(max(0, abs(arms$estimate), na.rm = TRUE), 10 * (arms$conf.high - arms$conf.low)),
    digits
  )
  adjusted <- !all(is.na(arms$estimate))
  show <- if (adjusted) show else number_shower(arms$crude, digits)
  order <- stored_arm_order(fit$about, nrow(arms))
  arms <- arms[order, ]
  columns <- list(
    Arm = arm_names(arms, fit$about),
    People = if (!kind$cells) show_count(arms$nobs),
    Events = if (!anyNA(arms$events)) show_count(arms$events),
    Crude = if (kind$crude) show(arms$crude),
    Adjusted = if (adjusted) show(arms$estimate),
    CI = if (adjusted && fit$interval != "none") show_span(arms$conf.low, arms$conf.high, show)
  )
  names(columns)[[6L]] <- paste(show_level(fit$level), "CI")
  names(columns)[[2L]] <- if (counts_rows(fit$about)) "Rows" else "People"
  c(
    "",
    table_lines(Filter(Negate(is.null), columns)),
    if (kind$crude) {
      who <- if (isTRUE(fit$about$unseen > 0)) "everyone seen" else "everyone"
      paste("The crude", kind$figure, "counts", who, "in the arm, compared or not.")
    }
  )
}

arm_names <- function(arms, about) {
  paste0(
    if (has_times(about)) paste0("at ", show_text(signif(arms$at, 6L)), ", "),
    if (has_subgroups(about)) paste0(show_text(arms$term, 14L), ", "),
    show_text(arms$label, 12L)
  )
}

joint_lines <- function(fit) {
  several <- has_many_arms(fit$about) && has_subgroups(fit$about) && !has_times(fit$about)
  if (several && fit$interval != "none") {
    wrap("Tests that no arm differs: ", show_tests(fit$joint, term_labels(fit$about)), ".")
  }
}

interval_lines <- function(fit, digits) {
  if (fit$interval == "none") {
    return(NULL)
  }
  rows <- fit$estimates
  columns <- list(
    Term = show_text(rows$term, 30L),
    `Standard error` = number_shower(rows$std.error, digits)(rows$std.error),
    df = trimws(formatC(rows$df, format = "f", digits = 1L))
  )
  if (fit$interval == "bootstrap") {
    columns$Replicates <- show_count(lengths(fit$replicates))
  }
  c(
    "",
    table_lines(columns),
    if (fit$scale != "difference") "Standard errors are of the log ratio."
  )
}
