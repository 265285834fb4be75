# The coverage study of follow-up that differs by arm, informative weights, few clusters, heavy
# cells and costs. Run: make coverage. It writes every cell to vignettes/results/cohorts.csv.

source("bench/study.R")
source("bench/cohort-designs.R")

usual <- c("sex", "age", "sev")

rate_cell <- function(design, flags, ratio = 1, arms = 2L) {
  formula <- by_strata(usual, flags)
  fit <- function(...) function(data) strata_rate(formula, data, t, "people", ..., reference = 0)
  estimands <- if (arms == 2L) c("ATE", "ATT", "ATC", "ATO") else "ATE"
  fits <- sapply(estimands, fit)
  if (ratio == 1) {
    fits$difference <- fit(scale = "difference")
  }
  if (design == "as_treated" && ratio == 1 && arms == 2L) {
    fits$episodes <- function(data) fit(cluster = "id")(as_episodes(data))
  }
  keys <- list(
    design = design,
    setting = sprintf("%d flags; ratio %g; %d arms", flags, ratio, arms)
  )
  cell(
    keys,
    \() on_drug(design == "as_treated", flags, ratio, arms),
    fits,
    log(ratio),
    times = 500L
  )
}

weight_cell <- function(effect, flags, blind) {
  draw <- function() case_cohort(effect, flags, blind)
  formula <- by_strata(c("sex", "age"), flags)
  fit <- function(estimand) \(data) strata_ate(formula, data, estimand = estimand, weights = "w")
  estimands <- c("ATE", "ATT")
  cell(
    list(
      design = if (blind) "blind_weights" else "case_cohort",
      setting = sprintf("%d flags; log odds ratio %g", flags, effect)
    ),
    draw,
    sapply(estimands, fit),
    vapply(estimands, true_effect, 0, draw = draw),
    holds = NULL,
    times = 300L
  )
}

hospital_cell <- function(count, treated, unevenness = 0) {
  formula <- by_strata(usual)
  design <- function(data) survey::svydesign(~hospital, weights = ~ I(1 + sex), data = data)
  fits <- list(
    cluster = function(data) strata_ate(formula, data, cluster = "hospital"),
    survey = function(data) strata_ate(formula, design(data))
  )
  setting <- sprintf("%d of %d treat; unevenness %g", treated, count, unevenness)
  draw <- function() hospitals(count, treated, unevenness)
  cell(list(design = "hospitals", setting = setting), draw, fits, 0, times = 500L)
}

indication_cell <- function(n, uptake, risk) {
  fit <- function(scale) function(data) strata_ate(by_strata(usual), data, scale = scale)
  keys <- list(design = "indication", setting = sprintf("n %d; logits %g and %g", n, uptake, risk))
  cell(keys, \() indication(n, uptake, risk), sapply(c("difference", "ratio"), fit), 0)
}

cost_cell <- function(ratio) {
  draw <- function() costs(ratio)
  fits <- list(assisted = \(data) strata_ate(by_strata(c("sex", "age"), 20L), data, "assisted"))
  keys <- list(design = "costs", setting = sprintf("ratio %g", ratio))
  cell(keys, draw, fits, true_effect(draw), times = 500L)
}

parts <- alist(
  rates = rbind(
    over(rate_cell, design = c("as_treated", "first_event"), flags = c(0L, 10L)),
    over(rate_cell, design = c("as_treated", "first_event"), flags = 10L, ratio = 1.5),
    rate_cell("first_event", 10L, arms = 4L)
  ),
  weights = rbind(
    over(weight_cell, effect = c(0, 0.7), flags = c(3L, 10L), blind = FALSE),
    over(weight_cell, effect = 0, flags = c(10L, 20L), blind = TRUE)
  ),
  clusters = rbind(
    hospital_cell(40L, 2L),
    over(hospital_cell, count = 30L, treated = c(3L, 8L), unevenness = c(0, 1)),
    hospital_cell(30L, 15L)
  ),
  heavy = rbind(
    indication_cell(10000L, -5.2, -4),
    indication_cell(5000L, -4.5, -3.5),
    indication_cell(5000L, -2, -3.5)
  ),
  costs = over(cost_cell, ratio = c(1, 1.2))
)
run_study(parts, "cohorts.csv")
