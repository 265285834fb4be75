# The coverage study of treatments that start and stop. Run: make coverage
# It writes every cell to vignettes/results/sustained.csv.

source("bench/study.R")
source("bench/sustained-designs.R")

by_period <- Surv(period, status) ~ a | 1
in_hospitals <- Surv(period, status) ~ a | hospital
three <- ~ age + sex + marker

sustained <- function(
  design,
  world,
  n = 2000L,
  last = 12L,
  formula = by_period,
  adjust = three,
  strategies = list(never = ~0, always = ~1),
  holds = TRUE,
  ...
) {
  fit <- function(data) {
    strata_sustained(formula, data, "id", strategies, last, adjust = adjust, ...)
  }
  truth <- true_difference(world, last, strategies)
  slow_cell(
    list(design = design),
    \() run_world(world, n, last),
    list(manystrata = fit),
    truth,
    "manystrata"[holds]
  )
}

cut_into <- function(every) {
  function(data) {
    strata_sustained(Surv(from, to, status) ~ a | 1, data, "id", at = 730, every = every)
  }
}
after_bar <- function(formula) {
  function(data) strata_sustained(formula, data, "id", at = 12, adjust = three)
}

parts <- alist(
  feedback = rbind(
    sustained("null; 3 periods", feedback(3L, 0), last = 3L),
    sustained("null", feedback(effect = 0)),
    sustained("36 periods", feedback(36L), last = 36L),
    sustained("loss and death", feedback(lose = 0.03, death = 0.15)),
    sustained("null; loss and death", feedback(effect = 0, lose = 0.03, death = 0.15)),
    sustained("risk of 2%", feedback(risk = 0.02), 3000L),
    sustained("poor support", feedback(stop = 0.15, start = 0.1, guide = 1), 1000L),
    sustained(
      "final outcome",
      feedback(lose = 0.02, final = TRUE),
      formula = y ~ a | 1,
      period = period
    ),
    sustained("memory and bends", feedback(effect = 0, memory = TRUE, bend = 1))
  ),
  rules = rbind(
    sustained(
      "CD4 thresholds",
      falling_cd4,
      3000L,
      adjust = ~ age + cd4,
      strategies = list(low = ~ .last == 1 | cd4 < 350, high = ~ .last == 1 | cd4 < 500)
    ),
    sustained(
      "grace period",
      awaiting_surgery,
      3000L,
      adjust = ~ age + frail,
      strategies = list(never = ~0, soon = ~ ifelse(.last == 1 | .period >= 3, 1, NA))
    ),
    sustained(
      "three periods only",
      feedback(),
      strategies = list(never = ~0, short = ~ .period <= 3)
    ),
    sustained("natural course", feedback(lose = 0.03), strategies = list(never = ~0, natural = ~NA))
  ),
  failures = rbind(
    sustained("null; hospitals of 20", feedback(effect = 0, site = 20L), formula = in_hospitals),
    sustained(
      "null; families of 3",
      feedback(effect = 0, site = 3L),
      formula = in_hospitals,
      holds = FALSE
    ),
    sustained("contraindication", feedback(ban = 1.2), 4000L, holds = FALSE),
    slow_cell(
      list(design = "lost early"),
      \() lost_early(10000L),
      list(quarters = cut_into(365 / 4), years = cut_into(365)),
      0,
      "quarters"
    ),
    slow_cell(
      list(design = "already using"),
      \() already_using(2000L),
      list(
        `earlier use in strata` = after_bar(Surv(period, status) ~ a | prior),
        `earlier use ignored` = after_bar(by_period)
      ),
      0,
      "earlier use in strata"
    )
  ),
  attacks = rbind(
    sustained("side effects", side_effects, adjust = ~ age + nodes + pgr + year + symptom),
    sustained(
      "hospitals differ in effect",
      feedback(effect = 0, site = 50L, sharing = 1),
      cluster = hospital
    )
  )
)
run_study(parts, "sustained.csv")
