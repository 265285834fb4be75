# The table of a fit's arms.

tidy_arms <- function(fit, level, exponentiate) {
  if (is.null(fit$arms)) {
    refuse(
      "A fit from {.fn {fit$estimator}} has no adjusted mean for each arm.",
      i = "Use {.code what = \"effects\"}, or a fit from {.fn strata_ate}.",
      kind = "unsupported"
    )
  }
  if (check_flag(exponentiate, "exponentiate")) {
    refuse_unused("exponentiate", "what = \"effects\", as the arms are never on the log scale")
  }
  arms <- fit$arms[stored_arm_order(fit$about, nrow(fit$arms)), ]
  arms$arm <- arms$label
  if (level != fit$level) {
    arms[c("conf.low", "conf.high")] <- arm_intervals(fit, arms, level)
  }
  keys <- c(if (has_subgroups(fit$about)) "term", intersect("at", names(arms)), "arm")
  own <- kind_of(fit)$arm_columns
  figures <- c("nobs", "events", own, "crude", "estimate", "std.error", "conf.low", "conf.high")
  new_frame(unclass(arms)[c(keys, figures)])
}

arm_intervals <- function(fit, arms, level, df = NULL) {
  if (fit$interval %in% c("bootstrap", "none")) {
    refuse(
      "This fit keeps too little to give the arms' intervals at another {.arg conf.level}.",
      i = "Refit with {.code level = {level}}.",
      kind = "unsupported"
    )
  }
  count <- length(fit$about$arms)
  df <- rep_len(
    df %||% rep(fit$estimates$df[seq(1L, nrow(fit$estimates), count - 1L)], each = count),
    nrow(arms)
  )
  kind <- kind_of(fit)
  ends <- lapply(kind$ends, rep_len, length(df))
  stored <- list(estimate = arms$estimate, se = arms$std.error, df = df)
  rs_arm_intervals(c(stored, list(least = ends[[1L]], most = ends[[2L]])), kind$arm_link, level)
}
