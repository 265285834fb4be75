# Builds the table of how a fit moves with the effect in the people left out.

check_sensitivity <- function(fit) {
  unsupported <- function(cause, remedy) refuse(cause, i = remedy, kind = "unsupported")
  if (!inherits(fit, "manystrata_fit") || open_object(fit)$estimator != "strata_ate") {
    unsupported(
      "{.arg fit} must be a fit from {.fn strata_ate}, which knows whom it left out.",
      "Rates and odds ratios have no such analysis. For risks in a cohort, fit
       {.code strata_ate(formula, data)} first."
    )
  }
  fit <- open_object(fit)
  if (fit$scale != "difference") {
    unsupported(
      "This fit is a ratio, and only a difference is an average of the effects in its parts.",
      "Use {.code update(fit, scale = \"difference\")}. It is 0 just where the ratio is 1."
    )
  }
  if (fit$estimand == "ATO") {
    unsupported(
      "The ATO describes the strata with both arms, and assumes nothing of the people left out.",
      "Use {.code update(fit, estimand = \"ATE\")}."
    )
  }
  if (fit$interval == "none") {
    unsupported(
      "This fit has no interval, so it has no tipping point.",
      "Use {.code update(fit, interval = \"analytic\")}."
    )
  }
  first <- seq(1L, nrow(fit$estimates), rows_per_group(fit))
  if (any(is.na(fit$left_out) & !is.na(fit$estimates$estimate[first]))) {
    unsupported(
      "This fit was saved without the weight of the people whom it left out.",
      "Fit it again, as with {.code update(fit)}."
    )
  }
  fit
}

# The rows of a fit's estimates that share a subgroup follow one another.
rows_per_group <- function(fit) nrow(fit$estimates) %/% length(fit$left_out)

move_rows <- function(rows, delta) {
  one <- function(estimate, low, high, share) {
    rs_sensitivity(list(estimate = estimate, low = low, high = high, share = share), delta)
  }
  Map(one, rows$estimate, rows$conf.low, rows$conf.high, rows$left_out)
}

tipping_points <- function(fit) {
  columns <- c("term", "at", "estimate", "conf.low", "conf.high")
  rows <- unclass(fit$estimates)[intersect(columns, names(fit$estimates))]
  rows$left_out <- rep(fit$left_out, each = rows_per_group(fit))
  found <- move_rows(rows, numeric())
  for (point in c("tipping", "null")) {
    values <- vapply(found, `[[`, 0, point)
    rows[[point]] <- replace(values, !is.finite(values), NA)
  }
  new_frame(rows)
}

# Round steps that pass each tipping point, but stay within the outcome's range if it has one.
default_deltas <- function(tipping, about) {
  widest <- diff(mean_support(about) %||% c(-Inf, Inf))
  reach <- max(0, 1.2 * abs(tipping$tipping), tipping$conf.high - tipping$conf.low, na.rm = TRUE)
  steps <- pretty(c(0, min(if (reach > 0) reach else 1, widest)), 4L)
  steps <- steps[steps <= widest]
  c(-rev(steps[-1L]), steps)
}

new_sensitivity <- function(fit, tipping, delta) {
  keys <- if (nrow(tipping) > 1L) tipping[intersect(c("term", "at"), names(tipping))]
  columns <- c(
    lapply(keys, rep, each = length(delta)),
    list(delta = rep(delta, nrow(tipping))),
    stack_frames(lapply(move_rows(tipping, delta), `[[`, "rows"))
  )
  structure(
    new_frame(columns),
    tipping = tipping,
    fit = fit,
    class = c("manystrata_sensitivity", "data.frame")
  )
}

# Tables that are bound together keep the first one's fit, which then describes only some rows.
is_own_table <- function(x) {
  tipping <- attr(x, "tipping")
  delta <- x[["delta"]]
  if (is.null(attr(x, "fit")) || !is.double(delta) || !all(is.finite(delta))) {
    return(FALSE)
  }
  own <- new_sensitivity(NULL, tipping, utils::head(delta, nrow(x) %/% nrow(tipping)))
  is_near(c(own), c(x)[names(own)])
}

# A part of the table is a plain data frame, as the tipping points describe the whole.
#' @export
`[.manystrata_sensitivity` <- function(x, ...) as.data.frame(x)[...]

#' @export
as.data.frame.manystrata_sensitivity <- function(x, ...) as.data.frame(new_frame(c(x)), ...)
