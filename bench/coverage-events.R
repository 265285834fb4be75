# The coverage study of times to an event, rates and odds ratios. Run: make coverage
# It writes every cell to vignettes/results/events.csv.

source("bench/study.R")

# Each stratum has a share `p`, and a place `z` in [0, 1] that drives arm and outcome alike.
even_strata <- function(d) list(p = rep(1 / d, d), z = places(d))

# The crossing of age, sex and year of entry in a real cohort. Age gives the place.
real_strata <- function() {
  cells <- stats::aggregate(death ~ age + sex + sample.yr, survival::flchain, length)
  list(p = cells$death / sum(cells$death), z = (cells$age - 50) / 51)
}

# With `ratio` NA, the real strata. Otherwise that many for each person.
strata_for <- function(n, ratio) if (is.na(ratio)) real_strata() else even_strata(ratio * n)

draw_people <- function(strata, n, propensity = 0.2 + 0.6 * strata$z) {
  stratum <- sample.int(length(strata$p), n, TRUE, strata$p)
  list(stratum = stratum, z = strata$z[stratum], arm = stats::rbinom(n, 1L, propensity[stratum]))
}

# Times to an event. Each risk grows in a straight line, and these are the risks at time 1.
risks <- function(design, z) {
  low <- z < 0.5
  own <- switch(
    design,
    competing = list(competing = 0.1 + 0.2 * z),
    ratio = list(treated = 1.4 * (0.15 + 0.4 * z)),
    rare = list(control = 0.01 + 0.02 * z, treated = 0.02 + 0.02 * z),
    # The arms that are rarely seen hold just what the lower bound assumes.
    hidden = list(
      propensity = ifelse(low, 0.01, 0.5),
      control = ifelse(low, 0.5, 0.02),
      treated = ifelse(low, 0, 0.98)
    ),
    near_certain = list(control = 0.01 + 0 * z, treated = 0.97 + 0 * z),
    list()
  )
  usual <- list(
    propensity = 0.2 + 0.6 * z,
    control = 0.15 + 0.4 * z,
    treated = 0.25 + 0.4 * z,
    competing = 0 * z
  )
  utils::modifyList(usual, own)
}

# The chance of being followed to time 1.
retention <- function(design, people) {
  switch(
    design,
    light = 0.9,
    severe = 0.1,
    by_arm = ifelse(people$arm == 1L, 0.2, 0.8),
    by_confounder = ifelse(people$z > 0.5, 0.15, 0.9),
    by_both = ifelse(people$z > 0.5 & people$arm == 1L, 0.15, 0.9),
    0.35
  )
}

draw_cohort <- function(design, strata, risk, n) {
  people <- draw_people(strata, n, risk$propensity)
  of <- function(name) risk[[name]][people$stratum]
  own <- ifelse(people$arm == 1L, of("treated"), of("control"))
  any <- own + of("competing")
  event <- stats::runif(n) / any
  lost <- stats::rexp(n, -log(retention(design, people)))
  if (design == "tied") {
    event <- ceiling(4 * event) / 4
    lost <- ceiling(4 * lost) / 4
  }
  cause <- ifelse(event > lost, 1L, 2L + (stats::runif(n) * any > own))
  people$cause <- structure(cause, levels = c("censored", "event", "other"), class = "factor")
  c(people, list(time = pmin(event, lost), frail = people$z > 0.5))
}

survival_cell <- function(design, n, ratio, methods = c("homogeneous", "moment"), ...) {
  strata <- strata_for(n, ratio)
  risk <- risks(design, strata$z)
  means <- c(sum(strata$p * risk$control), sum(strata$p * risk$treated))
  options <- switch(design, rmst = list(measure = "rmst"), ratio = list(scale = "ratio"))
  truth <- switch(design, rmst = -diff(means) / 2, ratio = diff(log(means)), diff(means))
  fit <- function(name) {
    words <- strsplit(name, " ", fixed = TRUE)[[1L]]
    front <- if (words[[1L]] %in% c("moment", "manski")) "strata_bounds" else "strata_ate"
    arguments <- c(
      list(Surv(time, cause) ~ arm | stratum, quote(data), words[[1L]], at = 1),
      options,
      if ("censoring" %in% words) list(censoring = quote(frail)),
      if ("bootstrap" %in% words) list(interval = "bootstrap", replicates = 200)
    )
    function(data) do.call(front, arguments)
  }
  holds <- switch(
    design,
    hidden = c("moment", "manski"),
    by_confounder = ,
    by_both = grep("censoring", methods, value = TRUE),
    methods
  )
  keys <- list(outcome = "time", design = design, n = n, d = length(strata$p))
  draw <- function() draw_cohort(design, strata, risk, n)
  cell(keys, draw, sapply(methods, fit), truth, holds, ...)
}

# People's events, at 1.5 times the rate if treated. `frailty` is the variance of a gamma factor.
draw_visits <- function(design, strata, n) {
  people <- draw_people(strata, n)
  frailty <- switch(design, poisson = 0, very_overdispersed = 5, first_event = 0, 1)
  rate <- (0.3 + 1.5 * people$z) *
    if (frailty > 0) stats::rgamma(n, 1 / frailty, 1 / frailty) else 1
  time <- stats::runif(n, 0.2, 2) *
    switch(
      design,
      time_by_arm = 1 - 0.7 * people$arm,
      time_by_both = 1 - 0.7 * people$arm * (people$z > 0.5),
      1
    )
  if (design == "first_event") {
    # With no effect, since a ratio of rates of first events is not collapsible.
    event <- stats::rexp(n, rate)
    return(c(people, list(time = pmin(event, time), events = event <= time)))
  }
  c(people, list(time = time, events = stats::rpois(n, rate * time * 1.5^people$arm)))
}

rate_fits <- function(names) {
  fit <- function(name) {
    words <- strsplit(name, " ", fixed = TRUE)[[1L]]
    function(data) strata_rate(events ~ arm | stratum, data, "time", words[[1L]], words[[2L]])
  }
  sapply(names, fit)
}

people_cell <- function(design, n, ratio) {
  strata <- strata_for(n, ratio)
  cell(
    list(outcome = "rate", design = design, n = n, d = length(strata$p)),
    function() draw_visits(design, strata, n),
    rate_fits(c("people ATE", "cells ATO")),
    if (design == "first_event") 0 else log(1.5),
    c("people ATE", if (design == "poisson") "cells ATO")
  )
}

# A table of `d` strata with about `n` Poisson events. Person-time is lognormal.
table_cell <- function(design, n, d) {
  z <- rep(even_strata(d)$z, 2L)
  arm <- rep(0:1, each = d)
  spread <- c(even_table = 0.3, uneven_table = 1.5)[[design]]
  draw <- function() {
    time <- stats::rlnorm(2L * d, 0, spread) * ifelse(arm == 1L, 0.2 + 0.6 * z, 0.8 - 0.6 * z)
    mean <- time * (0.3 + 1.5 * z) * 1.5^arm
    events <- stats::rpois(2L * d, n * mean / sum(mean))
    list(stratum = rep(seq_len(d), 2L), arm = arm, time = time, events = events)
  }
  keys <- list(outcome = "rate", design = design, n = n, d = d)
  cell(keys, draw, rate_fits(c("cells ATO", "cells ATE")), log(1.5))
}

# Sets of one case and some `controls`, with an odds ratio of 3.
odds_cell <- function(controls, d) {
  case <- rep(c(1L, integer(controls)), d)
  set <- rep(seq_len(d), each = controls + 1L)
  chance <- stats::plogis(-2.5 + 3 * even_strata(d)$z[set] + log(3) * case)
  cell(
    list(outcome = "odds", design = paste0("matched_1_to_", controls), n = length(set), d = d),
    function() list(case = case, set = set, arm = stats::rbinom(length(set), 1L, chance)),
    list(mantel_haenszel = function(data) strata_odds(case ~ arm | set, data)),
    log(3)
  )
}

with_censoring <- c("homogeneous", "homogeneous censoring", "moment", "moment censoring")
parts <- alist(
  times = rbind(
    over(
      survival_cell,
      design = c("heavy", "competing", "ratio", "rmst"),
      n = c(300, 3000),
      ratio = c(0.1, 1)
    ),
    over(
      survival_cell,
      design = c("light", "severe", "by_arm", "tied", "rare", "hidden", "near_certain"),
      n = 3000,
      ratio = 1
    ),
    over(survival_cell, design = c("heavy", "competing"), n = 3000, ratio = NA),
    survival_cell("heavy", 300, 0.1, "homogeneous bootstrap")
  ),
  censoring = over(
    survival_cell,
    design = c("by_confounder", "by_both"),
    n = 10000,
    ratio = c(0.01, 1),
    more = list(methods = with_censoring, times = 500L)
  ),
  rates = rbind(
    over(
      people_cell,
      design = c(
        "poisson",
        "overdispersed",
        "very_overdispersed",
        "first_event",
        "time_by_arm",
        "time_by_both"
      ),
      n = 3000,
      ratio = c(0.1, 1)
    ),
    people_cell("overdispersed", 3000, NA),
    over(table_cell, design = c("even_table", "uneven_table"), n = 300, d = c(10, 300))
  ),
  odds = over(odds_cell, controls = c(1L, 4L), d = c(40, 500))
)
run_study(parts, "events.csv")
