# The coverage study of `adjust`. Run: make coverage
# It writes every cell to vignettes/results/adjust.csv.

source("bench/study.R")
source("bench/adjust-designs.R")

markers <- c("age", "crp", "egfr", "sex")

# A fit with these columns after the bar, and these in `adjust`.
fit_of <- function(exact = "1", modelled = markers, ...) {
  arguments <- list(
    by_strata(exact),
    adjust = if (length(modelled) > 0L) stats::reformulate(modelled),
    ...
  )
  function(data) do.call(strata_ate, c(arguments, list(data = data)))
}

# `rivals` are fits whose assumptions do not hold.
adjust_cell <- function(design, setting, draw, fits, rivals = list(), null = FALSE, times = 200L) {
  all <- c(fits, rivals)
  truth <- if (null) {
    0
  } else {
    vapply(ifelse(names(all) == "ATT", "ATT", "ATE"), true_effect, 0, draw = draw)
  }
  slow_cell(list(design = design, setting = setting), draw, all, truth, names(fits), times = times)
}

sibling_cell <- function(binary, effect) {
  own <- c("age", "bmi", "male")
  fits <- list(assisted = fit_of("family", own, "assisted"))
  if (effect == 0) {
    fits <- list(homogeneous = fit_of("family", own))
  }
  rivals <- list(strata_alone = fit_of("family", NULL), models_alone = fit_of("1", own))
  setting <- sprintf("%s; effect %g", if (binary) "0/1" else "numeric", effect)
  adjust_cell(
    "families",
    setting,
    \() siblings(binary, effect),
    fits,
    if (binary && effect > 0) rivals,
    effect == 0
  )
}

null_cell <- function(design, setting, draw, ..., times = 200L) {
  adjust_cell(design, setting, draw, list(...), null = TRUE, times = times)
}

flags <- function(count) c("sex", "age", sprintf("x%d", seq_len(count)))

parts <- alist(
  families = rbind(sibling_cell(TRUE, 0.5), sibling_cell(FALSE, 0.5), sibling_cell(TRUE, 0)),
  bands = rbind(
    adjust_cell(
      "banded_three",
      "no flags; effect 0",
      measured,
      list(ATE = fit_of()),
      list(bands = fit_of(c("b1", "b2", "b3", "sex"), NULL)),
      TRUE
    ),
    adjust_cell(
      "banded_three",
      "8 flags after the bar; effect 0.5",
      \() measured(flags = 8L, effect = 0.5),
      list(assisted = fit_of(flags(8L)[-2L], markers[1:3], "assisted"))
    )
  ),
  weights = rbind(
    null_cell("case_cohort", "effect 0", case_cohort, ATE = fit_of("1", flags(10L), weights = "w")),
    adjust_cell(
      "case_cohort",
      "effect 0.7",
      \() case_cohort(0.7),
      list(ATT = fit_of("1", flags(10L), weights = "w", estimand = "ATT"))
    ),
    null_cell("weighted_for_loss", "effect 0", weighted_for_loss, ATE = fit_of(weights = "w"))
  ),
  costs = rbind(
    adjust_cell("costs", "ratio 1.2", costs, list(ATE = fit_of("1", flags(20L)))),
    null_cell("costs", "ratio 1", \() costs(1), ratio = fit_of("1", flags(20L), scale = "ratio"))
  ),
  small = rbind(
    null_cell(
      "small",
      "300 people; effect 0",
      \() measured(300L),
      ATE = fit_of(),
      ATT = fit_of(estimand = "ATT"),
      ATO = fit_of(estimand = "ATO"),
      times = 500L
    ),
    null_cell(
      "small",
      "60 people; effect 0",
      \() measured(60L, risk = -0.5),
      ATE = fit_of(),
      times = 500L
    )
  ),
  rare = rbind(
    null_cell(
      "rare_outcome",
      "1% risk; effect 0",
      \() measured(risk = -5.5),
      ratio = fit_of(scale = "ratio")
    ),
    null_cell(
      "rare_treatment",
      "2% treated; effect 0",
      \() measured(uptake = -4.4),
      ATE = fit_of(),
      ATT = fit_of(estimand = "ATT")
    )
  ),
  overlap = rbind(
    null_cell(
      "instruments",
      "effect 0",
      instruments,
      ATE = fit_of("1", c(markers, paste0("i", 1:5)))
    ),
    null_cell(
      "poor_overlap",
      "effect 0",
      \() measured(selection = 2.4),
      ATE = fit_of(),
      ATO = fit_of(estimand = "ATO")
    )
  ),
  others = rbind(
    null_cell(
      "many_hospitals",
      "effect 0",
      many_hospitals,
      assisted = fit_of("hospital", markers, "assisted")
    ),
    null_cell("doses", "4 arms; effect 0", doses, ATE = fit_of(reference = 0)),
    null_cell("unmeasured_marker", "effect 0", unmeasured_marker, ATE = fit_of(missing = "level")),
    null_cell(
      "treating_practices",
      "effect 0",
      treating_practices,
      ATE = fit_of(cluster = "practice")
    )
  )
)
run_study(parts, "adjust.csv")
