# The table of a fit's arms.

tidy_arms <- function(fit, level, exponentiate) {
  if (is.null(fit$arms)) {
    refuse(
      c(
        "A fit from {.fn {fit$estimator}} has no adjusted mean for each arm.",
        i = "Use {.code what = \"effects\"}, or a fit from {.fn strata_ate}."
      ),
      "unsupported"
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
  own <- kind_part(fit, "arm_columns")
  figures <- c("nobs", "events", own, "crude", "estimate", "std.error", "conf.low", "conf.high")
  new_frame(unclass(arms)[c(keys, figures)])
}

arm_intervals <- function(fit, arms, level) {
  if (fit$interval %in% c("bootstrap", "none")) {
    refuse(
      c(
        "This fit keeps too little to give the arms' intervals at another {.arg conf.level}.",
        i = "Refit with {.code level = {level}}."
      ),
      "unsupported"
    )
  }
  count <- length(fit$about$arms)
  df <- rep(fit$estimates$df[seq(1L, nrow(fit$estimates), count - 1L)], each = count)
  one <- function(estimate, se, df) {
    rs_interval(list(estimate = estimate, se = se, df = df, replicates = numeric()), level)
  }
  wald <- function(estimate, se) {
    ends <- mapply(one, estimate, se, df)
    list(ends[1L, ], ends[2L, ])
  }
  kind_part(fit, "arm_intervals")(arms, wald, fit$about)
}

within_support <- function(ends, support) {
  list(pmax(ends[[1L]], support[[1L]]), pmin(ends[[2L]], support[[2L]]))
}
