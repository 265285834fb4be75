# The coverage study of hidden confounders, instruments and who benefits. Run: make coverage
# It writes every cell to vignettes/results/questions.csv.

source("bench/study.R")
source("bench/question-designs.R")

one <- own_truth_cell
as_fit <- function(rows, cautions = NULL) list(estimates = rows, cautions = cautions)

# The true strengths are those that the hidden confounder shows when it is measured.
widened <- function(terms = ~ x + twin, formula = y ~ a | s, cluster = NULL) {
  fit <- function(data, adjust = terms) {
    strata_ate(formula, data, adjust = adjust, cluster = !!cluster)
  }
  list(
    `true strengths` = function(data) {
      long <- fit(data, stats::reformulate(c(all.vars(terms), "u")))
      true <- tidy(strata_hidden(long, ~u, data = data))
      own <- fit(data)
      as_fit(
        tidy(strata_hidden(own, strength = c(true$outcome, true$treatment), data = data)),
        own$cautions
      )
    },
    benchmark = function(data) as_fit(tidy(strata_hidden(fit(data), ~twin, data = data))),
    `not widened` = fit
  )
}
hidden <- function(design, draw, fits = widened(), holds = "true strengths") {
  one(design, draw, fits, holds)
}

# An unbounded set may have a hole, and misses if the truth lies in that.
moved <- function(formula = y ~ a | s, ...) {
  list(instrument = function(data) {
    fit <- strata_instrument(formula, data, "z", ...)
    if (asNamespace("manystrata")$confidence_set(fit, attr(data, "truth"))$p < 0.05) {
      fit$estimates$conf.low[fit$estimates$conf.low == -Inf] <- Inf
    }
    fit
  })
}

modifiers <- ~ x1 + x2 + x3 + x4 + male

# A test counts as an interval that holds 0 unless it rejects.
benefit_cells <- function(
  design,
  draw,
  is_constant = TRUE,
  holds = TRUE,
  formula = y ~ a | s,
  ...
) {
  last <- new.env()
  with_answer <- function() {
    data <- draw()
    fit <- suppressWarnings(strata_ate(formula, data, adjust = modifiers, ...))
    answer <- suppressWarnings(strata_benefit(fit, modifiers, "higher", data))
    compared <- in_both_arms(data)
    effects <- attr(data, "effects")[compared]
    slope <- stats::coef(stats::lm(effects ~ ., data[compared, all.vars(modifiers)]))[["x1"]]
    list2env(list(answer = answer, cautions = fit$cautions), last)
    structure(
      data,
      truth = c(test = 0, slope = slope, groups = mean(effects), curve = mean(effects))
    )
  }
  part <- function(what, row) function(data) as_fit(tidy(last$answer, what)[row, ], last$cautions)
  test <- function(name) {
    function(data) {
      as_fit(list(estimate = 0, conf.low = 0.05 - glance(last$answer)[[name]], conf.high = 1))
    }
  }
  fits <- list(slope = part("slopes", 1L), groups = part("groups", 3L), curve = part("curves", 23L))
  fits <- c(
    fits[c(TRUE, is_constant, is_constant)],
    `test of slopes` = test("p.value.slopes"),
    `test of order` = test("p.value.varies")
  )
  one(design, with_answer, fits, names(fits)[holds & (is_constant | names(fits) == "slope")])
}

parts <- alist(
  hidden = rbind(
    hidden("dense", \() with_twin(1000L)),
    hidden("poor overlap", \() with_twin(1000L, push = 2.2)),
    hidden("costs", \() with_twin(1000L, kind = "cost")),
    hidden("families", \() with_twin(1000L, "families")),
    hidden("pairs; 0/1", \() with_twin(1000L, "pairs", "binary")),
    hidden("plain; sparse", \() with_plain_twin(3000L), widened(NULL, y ~ a | site + x + twin)),
    hidden("twin goes with another", \() with_twin(1000L, proxy = 0.7)),
    hidden(
      "acts where treatment is rare",
      \() with_twin(1000L, in_tail = TRUE),
      holds = character()
    ),
    hidden("shared by clinics", \() hidden_in_clinics(1000L), widened(cluster = "clinic"))
  ),
  instrument = rbind(
    one("families", \() offered(2000L), moved()),
    one("weak", \() offered(2000L, compliers = 0.04), moved()),
    one("dense; weak", \() offered(2000L, "dense", 0.04), moved()),
    one("pairs; 0/1", \() offered(2000L, "pairs", 0.25, "binary"), moved()),
    one("confounders interact", \() far_from_hospital(2000L), moved()),
    one("families; modelled", \() offered(2000L, slope = 0.7), moved(adjust = ~x)),
    one("poor overlap; modelled", \() offered(2000L, "dense", slope = 2.2), moved(adjust = ~x)),
    one(
      "doctors",
      preferring,
      c(moved(cluster = doctor), `no cluster` = moved()[[1L]]),
      "instrument"
    ),
    one("takers are lost", \() takers_leaving(6000L), moved(Surv(time, status) ~ a | s, at = 4)),
    one(
      "takers are lost; modelled",
      \() takers_leaving(3000L, 0.6),
      moved(Surv(time, status) ~ a | s, at = 4, adjust = ~x)
    ),
    one("weak; costs; modelled", \() offered(1000L, "dense", 0.08, "cost", 0.7), moved(adjust = ~x))
  ),
  benefit = rbind(
    benefit_cells("constant", \() varying(1500L)),
    benefit_cells("constant; poor overlap", \() varying(1500L, push = 2.2)),
    benefit_cells("constant; families", \() varying(1500L, "families")),
    benefit_cells("none; 0/1 pairs", \() varying(1500L, "pairs", "none", "binary")),
    benefit_cells("linear", \() varying(1500L, shape = "linear"), FALSE),
    benefit_cells("linear; families", \() varying(1500L, "families", "linear"), FALSE),
    benefit_cells("step; pairs", \() varying(1500L, "pairs", "step"), FALSE),
    benefit_cells(
      "step; poor overlap",
      \() varying(1500L, shape = "step", push = 2.2),
      FALSE,
      FALSE
    ),
    benefit_cells("clinics differ", \() varying(1500L, spread = 0.7), cluster = clinic),
    benefit_cells(
      "none; censored",
      \() varying_in_time(1500L),
      formula = Surv(time, status) ~ a | s,
      at = 3
    )
  )
)
run_study(parts, "questions.csv")
