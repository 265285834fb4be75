# A program that uses what version 0.4.0 added, and crosses options that earlier cases do not.

# Each way of sampling, with models and with rates -------------------------------------------------

patients$unit <- patients$id %% 60L
patients$region <- patients$unit %/% 3L
set.seed(19)
designs <- list(
  units = sampled,
  jackknife = survey::as.svrepdesign(sampled, "JKn"),
  bootstrap = replicated,
  fay = survey::as.svrepdesign(drawn(transform(patients, region = unit %/% 2L)), "Fay", 0.3)
)
for (name in names(designs)) {
  design <- designs[[name]]
  on_design <- function(...) modelled(..., data = quote(design))
  model_case(c(name, "small strata"), on_design(v ~ a | id, "assisted"))
  model_case(c(name, "by"), on_design(by = g, scale = "ratio"))
  model_case(c(name, "arms"), on_design(y ~ dose | z, reference = "none"))
  model_case(c(name, "alike"), on_design(adjust = ~ frail + ward))
  model_case(c(name, "domain"), on_design(subset = age > 62))
  model_case(c(name, "survival"), on_design(followed, at = 4))
  model_case(c(name, "times"), on_design(followed, at = c(3, 5)))
  for (formula in c(dead ~ a | z, k ~ a | id)) {
    fit_case(c(name, "rate", all.vars(formula)), strata_rate(formula, design, years, "people"))
  }
}

each(
  function(estimand, strata, layout) {
    formula <- stats::reformulate(paste("a |", strata), "y")
    model_case(
      c("crossed", estimand, strata, layout),
      modelled(formula, "assisted", estimand = !!estimand, !!!layouts[[layout]])
    )
    arguments <- c(
      list(dead ~ a | x, quote(cohort), "years", "people", estimand),
      layouts[[layout]]
    )
    if (strata == "id") fit_case(c("rates", estimand, layout), do.call(strata_rate, arguments))
  },
  estimand = c("ATE", "ATT", "ATC", "ATO"),
  strata = c("id", "z + ward"),
  layout = c("counts", "weights", "cluster", "weights cluster by")
)
aged <- transform(patients, old = age + person %% 5L > 62)
model_case("no interval", modelled(interval = "none"))
model_case("events", modelled(cbind(k, 3 - k) ~ a | z, adjust = ~ frail + ward))
model_case("one event", modelled(person == 7L ~ a | z))
model_case("one cluster", modelled(v ~ a | z, cluster = g))
model_case("poor overlap", modelled(v ~ old | id, "assisted", adjust = ~age, data = quote(aged)))

# Times, codes and terms together ------------------------------------------------------------------

model_case("times by", modelled(followed, at = c(2, 4, 6), by = g, cluster = id))
model_case("times arms", modelled(Surv(years, cause) ~ dose | z, reference = "low", at = c(3, 6)))
model_case("times groups", modelled(followed, at = c(2, 5), censoring_model = FALSE))
model_case("survival codes", modelled(followed, adjust = ~ age + sets, at = 4, estimand = "ATT"))
model_case("survival counts", modelled(followed, adjust = ~frail, at = 4, counts = k))
model_case("survival ATO", modelled(Surv(years, dead) ~ a | id, at = 4, estimand = "ATO"))
case("modelled bounds", strata_bounds(followed, patients, at = c(2, 4), censoring_model = TRUE))
fit_case("censoring check", strata_ate(Surv(years, dead) ~ a | frail + ward, patients, at = 6))

visits <- local({
  set.seed(20)
  transform(claims, seen = as.Date("2019-06-01") + sample.int(900L, nrow(claims), TRUE))
})
model_case("dated codes", {
  modelled(
    adjust = ~ age +
      strata_codes(icd, from = visits, by = c(person = "member"), date = seen, index = day)
  )
})
many <- local({
  set.seed(21)
  data <- as.data.frame(matrix(rnorm(300L * 420L), 300L))
  transform(data, a = rbinom(300L, 1L, plogis(V1)), v = V1 + V2 + rnorm(300L))
})
model_case("many measurements", strata_ate(v ~ a | 1, many, adjust = ~.))

# People who have several rows ---------------------------------------------------------------------

episodes <- local({
  halves <- rbind(transform(cohort, dead = 0L), transform(cohort, a = pmax(a, id %% 3L == 0L)))
  transform(halves, years = years / 2, person = rep(seq_len(nrow(cohort)), 2L))
})
for (formula in c(dead ~ a | z, dead ~ a | id)) {
  name <- c("episodes", all.vars(formula))
  fit <- suppressWarnings(strata_rate(formula, episodes, years, "people", cluster = person))
  fit_case(name, strata_rate(formula, episodes, years, "people", cluster = person, weights = w))
  case(c(name, "augment"), augment(fit, episodes)[c(".stratum", ".compared", ".weight")])
}
thin <- transform(
  cohort,
  a = a * (z != "p" | id %% 20L == 0L),
  years = years * (1 + 4 * (z == "p"))
)
fit_case("rate of a thin arm", strata_rate(visits ~ a | z, thin, years, "people"))
