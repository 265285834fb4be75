# The coverage study of hazard ratios, adjusted rates and odds, missing outcomes and another
# population. Run: make coverage. It writes every cell to vignettes/results/measures.csv.

source("bench/study.R")
source("bench/measure-designs.R")

terms <- ~ x + b
timed <- Surv(time, status) ~ a | s
spells <- Surv(entry, exit, status) ~ a | s

marginal <- function(..., adjust = terms) {
  function(data) strata_hazard(timed, data, at = 5, adjust = adjust, ...)
}
conditional <- function(formula = timed, ..., adjust = terms) {
  function(data) strata_hazard(formula, data, type = "conditional", adjust = adjust, ...)
}
rate <- function(..., adjust = terms) {
  function(data) strata_rate(y ~ a | s, data, t, "people", adjust = adjust, ...)
}
modelled <- function(..., adjust = terms) {
  function(data) strata_ate(y ~ a | s, data, adjust = adjust, ...)
}

ratios <- list(marginal = marginal(), conditional = conditional())
odds <- list(odds = function(data) strata_odds(y ~ a | s, data, adjust = terms))
seen <- list(ATE = modelled(censoring_model = TRUE), `ATE; rows dropped` = modelled())
carried <- list(ATE = function(data) modelled(population = attr(data, "population"))(data))
imputing <- list(
  ATE = function(data) {
    modelled()(mice::mice(data, method = "norm", maxit = 1L, printFlag = FALSE))
  },
  `ATE; rows dropped` = modelled()
)
banded <- list(ratio = rate(adjust = ~ x + b + band, cluster = id))
changing <- list(conditional = conditional(spells, cluster = id, adjust = ~ x + b + worse))
in_bank <- function(type) {
  function(data) {
    strata_hazard(
      Surv(time, status) ~ a | size,
      data,
      5,
      type,
      adjust = ~ year + age + grade + nodes + pgr + er
    )
  }
}
one <- own_truth_cell

parts <- alist(
  marginal = rbind(
    one(
      "null",
      \() followed(2000L),
      c(
        ratios,
        `marginal; ATT` = marginal(estimand = "ATT"),
        `marginal; ATO` = marginal(estimand = "ATO")
      )
    ),
    one("ratio 0.5", \() followed(2000L, hr = 0.5), ratios),
    one("strong channel; ratio 0.5", \() followed(2000L, hr = 0.5, channel = 3), ratios),
    one("crossing; competing", \() followed(2000L, hr = 0.5, late = 2, other = 0.08), ratios[1L]),
    one("heavy loss", \() followed(2000L, base = 0.3, lost = 2), ratios),
    one(
      "lost by severity",
      \() lost_by_severity(2000L),
      list(
        marginal = marginal(adjust = NULL, censoring_model = TRUE),
        `marginal; no model` = marginal(adjust = NULL)
      ),
      "marginal"
    )
  ),
  families = rbind(
    one("families", \() followed(2000L, 2:4), ratios),
    one(
      "families; ratio 0.5; strong channel",
      \() followed(2000L, 2:4, 0.5, channel = 2.5),
      ratios
    ),
    one("families lost together", \() followed(2000L, 2:4, family_lost = 1.5), ratios),
    one("10 to 20; competing", \() followed(2000L, 10:20, 0.5, other = 0.08), ratios[2L])
  ),
  conditional = rbind(
    one(
      "late entry; ratio 1.5",
      \() entering_late(1500L, hr = 1.5),
      list(conditional = conditional(spells))
    ),
    one(
      "late entry; hospitals",
      \() entering_late(2000L, 60L, 0.6),
      list(conditional = conditional(spells))
    ),
    one("late entry; null", \() entering_late(1500L), list(conditional = conditional(spells))),
    one(
      "readmissions",
      \() readmissions(300L),
      list(conditional = conditional(spells, cluster = id, adjust = NULL))
    ),
    one("yearly visits; ratio 2", \() yearly_visits(1000L, 2), ratios[2L], character())
  ),
  attacks = rbind(
    one("worsening", \() worsening(1500L), changing),
    one("worsening in families", \() worsening(2000L, 2:4), changing),
    one("tumour bank", \() tumour_bank(1500L), sapply(names(ratios), in_bank))
  ),
  rates = rbind(
    one("null", \() person_years(2500L), list(ratio = rate())),
    one(
      "hospitals of 500; modified",
      \() person_years(2500L, 500L, 2, 0.5),
      list(ratio = rate(), difference = rate(scale = "difference"), ATT = rate(estimand = "ATT"))
    ),
    one(
      "hospitals of 60",
      \() person_years(2500L, 60L, 0.6),
      list(ratio = rate(), difference = rate(scale = "difference"))
    ),
    one(
      "hospitals of 40; common events",
      \() person_years(4000L, 40L, 0.6, base = 0.4),
      list(ratio = rate(), difference = rate(scale = "difference"))
    ),
    one("recurrent", \() person_years(2500L, 60L, 0.6, recur = TRUE), list(ratio = rate())),
    one(
      "families",
      \() person_years(2500L, 2:4, base = 0.2),
      list(ratio = rate(), ATT = rate(estimand = "ATT"))
    ),
    one(
      "families; modified",
      \() person_years(2500L, 2:4, 2, 0.5, base = 0.2),
      list(ratio = rate())
    ),
    one("pairs", \() person_years(4000L, 2L, 0.5, base = 0.3, shared = 1.8), list(ratio = rate())),
    one(
      "falling hazard; in bands",
      \() in_bands(person_years(2000L, base = 0.2, shape = 0.6)),
      banded
    ),
    one(
      "falling hazard; families; in bands",
      \() in_bands(person_years(2000L, 2:4, 2, base = 0.2, shape = 0.6)),
      banded
    )
  ),
  odds = rbind(
    one("pairs", \() matched_cases(600L), odds),
    one("1 to 5 controls", \() matched_cases(400L, 1:5, 0.7), odds),
    one("pairs; strong confounding", \() matched_cases(600L, 1L, 0.7, 2.5), odds),
    one("unmatched", \() sampled_controls(12000L), odds),
    one("frequency-matched", \() sampled_controls(12000L, 0.7, 5L, 1), odds)
  ),
  missing = rbind(
    one("null", \() going_missing(2500L), seen, "ATE"),
    one(
      "numeric",
      \() going_missing(2500L, effect = 0.8, binary = FALSE),
      c(seen, ATT = modelled(censoring_model = TRUE, estimand = "ATT")),
      c("ATE", "ATT")
    ),
    one("numeric; families", \() going_missing(2500L, 2:4, 0.8, FALSE, 1), seen, "ATE"),
    one("null; families", \() going_missing(2500L, 2:4, family_lost = 1), seen, "ATE"),
    one("steep loss", \() going_missing(2500L, effect = 0.8, binary = FALSE, thin = 3), seen, "ATE")
  ),
  population = rbind(
    one("regions", \() study_and_others(3000L, 0.7, regions = 6L), carried),
    one("null", \() study_and_others(3000L), carried),
    one("strong shift", \() study_and_others(3000L, 0.7, 3), carried),
    one("census", \() study_and_others(3000L, 0.7, regions = 3L, census = TRUE), carried)
  ),
  imputed = rbind(
    one("null", \() with_gaps(1000L), imputing, "ATE"),
    one("effect; hospitals", \() with_gaps(1000L, 0.5, 100L), imputing, "ATE")
  )
)
run_study(parts, "measures.csv")
