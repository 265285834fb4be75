# A program that uses what version 0.2.0 added. Use nothing here that it lacks.

Surv <- survival::Surv # nolint: object_name_linter.

cohort <- local({
  set.seed(14)
  ends <- cbind(runif(900, 2, 12), rexp(900, 0.1 + 0.08 * people$a), rexp(900, 0.04))
  transform(
    people,
    years = ceiling(20 * apply(ends, 1L, min)) / 20,
    cause = factor(max.col(-ends), labels = c("censored", "relapse", "death")),
    dead = as.integer(max.col(-ends) > 1L),
    visits = rpois(900, 1 + a),
    cost = rlnorm(900, 5 + a / 2, 2),
    dose = factor(sample(c("none", "low", "high"), 900, TRUE), c("none", "low", "high")),
    unit = id %% 60L,
    region = id %% 60L %/% 3L
  )
})

# `fun` on the cohort, with the data arguments of a layout.
on_cohort <- function(fun, formula, layout, ...) {
  do.call(fun, c(list(formula, quote(cohort)), layouts[[layout]], list(...)))
}

# Times to an event --------------------------------------------------------------------------------

timed <- Surv(years, dead) ~ a | x + z
each(
  function(measure, layout) {
    fit_case(
      c("survival", measure, layout),
      on_cohort(strata_ate, timed, layout, at = 5, measure = measure)
    )
  },
  measure = c("risk", "rmst"),
  layout = names(layouts)
)
for (method in c("plugin", "polynomial", "assisted")) {
  fit_case(c("survival", method), strata_ate(timed, cohort, method, at = 5))
}
fit_case("survival times", strata_ate(timed, cohort, scale = "ratio", at = c(2, 4, 6)))
fit_case("survival ATT", strata_ate(timed, cohort, estimand = "ATT", scale = "odds", at = 5))
fit_case("survival competing", strata_ate(Surv(years, cause) ~ a | x, cohort, at = 5))
fit_case("survival comparison", strata_ate(Surv(years, cause == "death") ~ a | z, cohort, at = 5))
fit_case("survival censoring", strata_ate(timed, cohort, at = 5, censoring = ~g))
fit_case("survival bootstrap", {
  strata_ate(timed, cohort, interval = "bootstrap", replicates = 20, at = 5)
})
case("survival bounds", strata_bounds(timed, cohort, at = 5))
case("survival bounds rmst", strata_bounds(timed, cohort, "manski", at = 5, measure = "rmst"))
case("survival evalue", strata_evalue(strata_ate(timed, cohort, scale = "ratio", at = 5)))
fit_case("survival lung", {
  strata_ate(Surv(time, status) ~ sex == 2 | ph.ecog, survival::lung, at = 365)
})

# Rates and odds -----------------------------------------------------------------------------------

cells <- aggregate(cbind(visits, years) ~ a + x + g, cohort, sum)
each(
  function(estimand, scale) {
    rate <- function(formula, data, rows) {
      strata_rate(formula, data, "years", rows, estimand = estimand, scale = scale)
    }
    fit_case(c("rate people", estimand, scale), rate(visits ~ a | x + z, cohort, "people"))
    fit_case(c("rate crude", estimand, scale), rate(visits ~ a | 1, cohort, "people"))
    fit_case(c("rate cells", estimand, scale), rate(visits ~ a | x + g, cells, "cells"))
  },
  estimand = c("ATE", "ATT", "ATC", "ATO"),
  scale = c("ratio", "difference")
)
for (layout in names(layouts)) {
  rate <- function(formula) on_cohort(strata_rate, formula, layout, time = "years", rows = "people")
  fit_case(c("rate people", layout), rate(dead ~ a | x))
  fit_case(c("rate crude", layout), rate(dead ~ a | 1))
}
fit_case("rate cells by", strata_rate(visits ~ a | x, cells, years, "cells", by = g))
fit_case("rate cells breslow", strata_rate(y ~ smoke | age, boot::breslow, n, "cells", "ATO"))

for (layout in c(unweighted, "cluster")) {
  case(c("odds", layout), on_cohort(strata_odds, binary, layout))
}
case("odds esoph", strata_odds(cbind(ncases, ncontrols) ~ alcgp >= "80-119" | agegp, esoph))
case("odds evalue", strata_evalue(strata_odds(binary, people)))

# The assisted method ------------------------------------------------------------------------------

each(
  option_case,
  fun = "ate",
  method = "assisted",
  outcome = names(outcomes),
  layout = names(layouts)
)
each(
  option_case,
  fun = "ate",
  method = "assisted",
  estimand = c("ATT", "ATC", "ATO"),
  scale = c("ratio", "odds"),
  outcome = "binary",
  layout = "plain"
)
option_case("ate", "binary", "plain", method = "assisted", interval = "bootstrap")
fit_case("assisted costs", strata_ate(cost ~ a | x + z, cohort, "assisted"))
fit_case("default costs", strata_ate(cost ~ a | x + z, cohort))

# Many arms ----------------------------------------------------------------------------------------

dosed <- y ~ dose | x
each(
  function(method, layout) {
    fit_case(
      c("arms", method, layout),
      on_cohort(strata_ate, dosed, layout, method = method, reference = "none")
    )
  },
  method = c("homogeneous", "plugin", "assisted"),
  layout = c("plain", "counts by", "weights", "cluster")
)
with_arms <- function(fun, formula, ...) fun(formula, cohort, ..., reference = "low")
fit_case("arms ratio", with_arms(strata_ate, dosed, scale = "ratio"))
fit_case("arms survival", with_arms(strata_ate, Surv(years, dead) ~ dose | z, at = 5))
fit_case("rate crude arms", with_arms(strata_rate, dead ~ dose | 1, "years", "people"))
case("arms odds", with_arms(strata_odds, dosed))
case("arms bounds", with_arms(strata_bounds, dosed))
case("arms diagnose", with_arms(strata_diagnose, dosed))
fit_case("arms table", strata_ate(with_arms(strata_table, dosed)))

# Surveys and populations --------------------------------------------------------------------------

drawn <- function(data = cohort, ...) {
  survey::svydesign(~unit, strata = ~region, weights = ~w, data = data, ...)
}
set.seed(15)
surveys <- list(
  units = drawn(),
  corrected = drawn(transform(cohort, size = 10), fpc = ~size),
  jackknife = survey::as.svrepdesign(drawn()),
  bootstrap = survey::as.svrepdesign(drawn(), "subbootstrap", replicates = 40),
  fay = survey::as.svrepdesign(drawn(transform(cohort, region = unit %/% 2L)), "Fay", fay.rho = 0.3)
)
for (name in names(surveys)) {
  design <- surveys[[name]]
  fit_case(c("survey", name), strata_ate(binary, design))
  fit_case(c("survey by", name), strata_ate(v ~ a | z, design, by = g))
  case(c("survey bounds", name), strata_bounds(binary, design, "manski"))
}
fit_case("survey assisted", strata_ate(binary, surveys$units, "assisted"))
fit_case("survey survival", strata_ate(timed, surveys$units, at = 5))
fit_case("survey domain", strata_ate(binary, subset(surveys$units, g == "f")))
case("survey diagnose", strata_diagnose(binary, surveys$units))
for (rule in c("remove", "certainty", "adjust", "average")) {
  lonely <- drawn(transform(cohort, region = ifelse(unit < 6L, 100L + unit, region)))
  withr::with_options(
    list(survey.lonely.psu = rule),
    fit_case(c("survey lonely", rule), strata_ate(binary, lonely))
  )
}

standard <- transform(expand.grid(x = 1:150, z = c("p", "q", "r")), .weight = 1 / sqrt(x))
for (method in c("homogeneous", "plugin", "assisted")) {
  fit_case(c("population weights", method), {
    strata_ate(binary, people, method, population = standard)
  })
  fit_case(c("population rows", method), {
    strata_ate(v ~ a | x + z, people, method, population = others[c("x", "z")])
  })
}
fit_case("population uniform", strata_ate(y ~ a | x, people, population = 200))

# Where an interval needs care ---------------------------------------------------------------------

fit_case("few clusters", {
  strata_ate(
    v ~ a | z,
    transform(people, site = ifelse(a == 1L, id %% 4L, 4L + id)),
    cluster = site
  )
})
heavy <- data.frame(
  x = rep(1:2, each = 4),
  a = c(0, 0, 1, 1),
  y = 0:1,
  n = c(4900, 100, 3, 0, 300, 100, 280, 120)
)
fit_case("heavy cell", strata_ate(y ~ a | x, heavy, counts = n))

# Bounds, sensitivity and rows ---------------------------------------------------------------------

each(
  option_case,
  fun = "bounds",
  method = c("moment", "manski"),
  estimand = c("ATE", "ATT", "ATC"),
  scale = c("difference", "ratio", "odds"),
  outcome = "binary",
  layout = c("plain", "by")
)
for (method in c("moment", "manski")) {
  case(c("bounds within", method), strata_bounds(binary, people, method, within = c(0.1, 0.8)))
}

case("sensitivity default", strata_sensitivity(strata_ate(binary, people)))
case("sensitivity by", strata_sensitivity(strata_ate(v ~ a | x + z, people, by = g), c(-1, 0, 2)))
case("sensitivity assisted", strata_sensitivity(strata_ate(binary, people, "assisted"), 0.1))
case("sensitivity times", strata_sensitivity(strata_ate(timed, cohort, at = c(2, 5)), 0.1))

for (estimand in c("ATE", "ATT", "ATC", "ATO")) {
  case(c("augment", estimand), augment(strata_ate(binary, people, estimand = estimand), people))
}
case("augment weights", augment(strata_ate(binary, people, weights = w, by = g), people))
case("augment subset", augment(strata_ate(binary, people, subset = k > 0), people))
case("augment survival", augment(strata_ate(timed, cohort, at = 5), cohort))
case("augment survey", augment(strata_ate(binary, surveys$units), surveys$units))
case("augment rate", augment(strata_rate(dead ~ a | x, cohort, years, "people"), cohort))
case("parameters", {
  fit <- strata_ate(binary, people, scale = "ratio")
  lapply(parameters::model_parameters(fit, exponentiate = TRUE), identity)
})

# Input --------------------------------------------------------------------------------------------

fit_case("input subset", strata_ate(binary, people, subset = v > 2))
fit_case("input events", strata_ate(cbind(k, 3 - k) ~ a | x, people))
fit_case("input crossed subgroups", strata_ate(y ~ a | x, people, by = g + z))
case("input database options", {
  connection <- DBI::dbConnect(RSQLite::SQLite())
  remote <- dplyr::copy_to(connection, cohort)
  seen <- list(
    weights = observe(strata_ate(v ~ a | x + cut(w, 0:3), remote, weights = w, subset = k > 0)),
    arms = observe(strata_ate(dosed, remote, reference = "none")),
    bounds = observe(strata_bounds(binary, remote, estimand = "ATT", within = c(0.1, 0.8)))
  )
  DBI::dbDisconnect(connection)
  seen
})
