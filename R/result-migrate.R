# From format 1, which had two arms and bounds on the ATE as a difference, to format 2.

migrate_from_1 <- function(x) {
  x$format_version <- 2L
  if (!is.null(x$overlap)) {
    x$overlap$arms <- arms_of_counts(x$overlap$counts, x$about)
  }
  if (inherits(x, "manystrata_bounds")) {
    x[c("estimand", "scale")] <- list("ATE", "difference")
  }
  if (inherits(x, "summary.manystrata_fit")) {
    x$fit <- migrate_from_1(x$fit)
  }
  if (inherits(x, "manystrata_fit") && x$estimator == "strata_ate") {
    x$arms <- with_crude_columns(x$arms, x$overlap$arms, x$about)
    x$left_out <- share_left_out(x$overlap$counts, x$estimand, x$about)
  }
  if (!is.null(x$panel$bounds)) {
    x$panel[c("bounds_estimand", "bounds_scale")] <- list("ATE", "difference")
  }
  x
}

# Format 1 kept weighted means only, which do not give the events.
arms_of_counts <- function(counts, about) {
  both <- function(template) {
    c(rbind(counts[[sprintf(template, "control")]], counts[[sprintf(template, "treated")]]))
  }
  counted <- is_binary(about$extent) && is.null(about$weights)
  new_frame(list(
    people = both("%s"),
    events = round(both("%s") * if (counted) both("mean_%s") else NA),
    mean = both("mean_%s"),
    left_out = both("people_%s_only"),
    mean_left_out = both("mean_%s_only"),
    mean_compared = both("mean_%s_kept"),
    cost = c(rbind(counts$people_treated_only, counts$people_control_only))
  ))
}

# Nor did it keep one arm's total weight.
share_left_out <- function(counts, estimand, about) {
  of_arm <- function(alone, people) alone / if (is.null(about$weights)) people else NA
  switch(
    estimand,
    ATE = counts$m0 + counts$m1,
    ATT = of_arm(counts$people_treated_only, counts$treated),
    ATC = of_arm(counts$people_control_only, counts$control),
    ATO = 0 * counts$strata
  )
}
