# A program that uses what version 0.3.0 added. Use nothing here that it lacks.
# The name of a case starts with "model" if its figures come from a model that was sound.

patients <- local({
  set.seed(16)
  n <- 500L
  age <- round(rnorm(n, 60, 10), 1L)
  frail <- rbinom(n, 1L, 0.3)
  risk <- (age - 60) / 20 + frail - 0.3
  a <- rbinom(n, 1L, plogis(0.6 * risk))
  ends <- cbind(pmin(rexp(n, 0.08 * exp(risk / 2)), 10), rexp(n, 0.12 * exp(risk / 2 + a / 3)))
  ends <- cbind(ends, rexp(n, 0.04))
  pick <- function(codes) sample(c(codes, NA), n, TRUE)
  data.frame(
    y = rbinom(n, 1L, plogis(risk + a / 2 - 0.5)),
    v = 5 + 2 * risk + a + rnorm(n),
    cost = rlnorm(n, 5 + risk + a / 2),
    years = ceiling(20 * apply(ends, 1L, min)) / 20,
    cause = factor(max.col(-ends), labels = c("censored", "relapse", "death")),
    dead = as.integer(max.col(-ends) > 1L),
    a = a,
    dose = factor(sample(c("none", "low", "high"), n, TRUE), c("none", "low", "high")),
    age = age,
    frail = frail == 1L,
    day = as.Date("2020-01-01") + sample.int(700L, n, TRUE),
    lab = replace(round(rlnorm(n, risk / 3), 2L), sample.int(n, 60L), NA),
    ward = sample(c("east", "north", "west"), n, TRUE),
    z = sample(c("p", "q", "r"), n, TRUE),
    g = sample(c("f", "m"), n, TRUE),
    w = runif(n, 0.5, 3),
    k = sample(1:3, n, TRUE),
    id = sample.int(125L, n, TRUE),
    person = seq_len(n),
    dx1 = ifelse(frail == 1L, pick(c("I50.1", "I50.9", "N18.3")), pick(c("J45.0", "M54.5"))),
    dx2 = pick(c("E11.9", "E11.2", "I10", "i10 ")),
    dx3 = pick(c("F32.1", "K21.0", "I10"))
  )
})
measured <- ~ age + frail + ward

modelled <- function(formula = y ~ a | z, ..., adjust = measured, data = quote(patients)) {
  eval(rlang::expr(strata_ate(!!formula, !!data, !!!rlang::enexprs(...), adjust = !!adjust)))
}
model_case <- function(name, code) fit_case(c("model", name), code)

# Confounders that are modelled --------------------------------------------------------------------

each(
  function(method, estimand) {
    model_case(c(method, estimand), modelled(method = !!method, estimand = !!estimand))
  },
  method = c("homogeneous", "assisted"),
  estimand = c("ATE", "ATT", "ATC", "ATO")
)
for (scale in c("ratio", "odds")) {
  model_case(scale, modelled(scale = !!scale))
}
for (layout in c("by", "weights", "cluster", "weights cluster by")) {
  model_case(layout, modelled(v ~ a | z, !!!layouts[[layout]]))
}
model_case("no strata", modelled(v ~ a | 1, level = 0.9))
model_case("small strata", modelled(v ~ a | id))
model_case("small strata assisted", modelled(v ~ a | id, "assisted"))
model_case("costs", modelled(cost ~ a | z, scale = "ratio"))
model_case("terms", modelled(adjust = ~ log(age) + day + factor(k), subset = age > 45))
model_case("dot", modelled(adjust = ~., data = quote(patients[c("y", "a", "z", "age", "ward")])))
for (missing in c("drop", "level")) {
  model_case(c("missing", missing), modelled(adjust = ~ age + lab, missing = !!missing))
}
model_case("arms", modelled(y ~ dose | z, reference = "none"))
model_case("arms assisted", modelled(v ~ dose | id, "assisted", reference = "low"))
model_case("birthwt", strata_ate(bwt ~ smoke | race, MASS::birthwt, adjust = ~ age + lwt + ht))

tallies <- aggregate(k ~ y + a + z + frail + ward, patients, sum)
model_case("counts", modelled(counts = k, adjust = ~ frail + ward, data = quote(tallies)))

sampled <- drawn(transform(patients, unit = id %% 60L, region = id %% 60L %/% 3L))
set.seed(17)
replicated <- survey::as.svrepdesign(sampled, "subbootstrap", replicates = 40)
model_case("survey", modelled(data = quote(sampled)))
model_case("survey replicates", modelled(data = quote(replicated)))

case("refusal adjust plugin", refusal(modelled(method = "plugin")))
case("refusal adjust polynomial", refusal(modelled(method = "polynomial")))
case("refusal adjust bootstrap", refusal(modelled(interval = "bootstrap")))
case("refusal adjust outcome", refusal(modelled(adjust = ~ age + y)))

# Sets of codes ------------------------------------------------------------------------------------

wide <- patients[c("dx1", "dx2", "dx3")]
claims <- stats::na.omit(data.frame(member = patients$person, icd = unlist(wide, FALSE, FALSE)))
patients$listed <- unname(split(claims$icd, factor(claims$member, patients$person)))
patients$joined <- vapply(patients$listed, paste, "", collapse = ";")
patients$sets <- suppressWarnings(with(patients, strata_codes(dx1:dx3)))

sets_case <- function(name, code) case(c("codes", name), list(as.list(code), format(code)))
sets_case("range", patients$sets)
sets_case("columns", with(patients, strata_codes(dx1, dx3)))
sets_case("frame", strata_codes(wide))
sets_case("matrix", strata_codes(as.matrix(wide)))
sets_case("list", strata_codes(patients$listed))
sets_case("text", strata_codes(patients$joined, sep = ";"))
sets_case("digits", strata_codes(wide, digits = 3))
sets_case(
  "long",
  strata_codes(icd, from = transform(claims, person = member), by = patients$person)
)
sets_case("vector", c(rep(patients$sets[1:3], 2L), replace(patients$sets[4:6], 2L, "I10,J45")))
case("codes database", {
  connection <- DBI::dbConnect(RSQLite::SQLite())
  remote <- dplyr::copy_to(connection, transform(claims, person = member), "claims")
  seen <- as.list(strata_codes(icd, from = remote, by = patients$person))
  DBI::dbDisconnect(connection)
  seen
})
fit_case("codes as strata", strata_ate(y ~ a | strata_codes(dx1, dx2, digits = 1), patients))

model_case("codes", modelled(adjust = ~ age + sets))
model_case("codes two terms", modelled(adjust = ~ strata_codes(dx1) + strata_codes(dx2:dx3)))
model_case("codes long", {
  modelled(v ~ a | 1, adjust = ~ age + strata_codes(icd, from = claims, by = c(person = "member")))
})

# Models of censoring ------------------------------------------------------------------------------

followed <- Surv(years, dead) ~ a | z
model_case("survival", modelled(followed, at = 4))
model_case("survival times", modelled(followed, scale = "ratio", at = c(2, 4, 6)))
model_case("survival rmst", modelled(followed, at = 4, measure = "rmst", weights = w))
model_case("survival competing", modelled(Surv(years, cause) ~ a | z, at = 4, by = g))
model_case("survival groups", modelled(followed, at = 4, censoring_model = FALSE))
model_case("censoring", strata_ate(followed, patients, at = 4, censoring_model = TRUE))
model_case("censoring terms", {
  strata_ate(followed, patients, at = c(2, 4), censoring = ~frail, censoring_model = TRUE)
})

# What follows a fit -------------------------------------------------------------------------------

diagnosis_case <- function(name, code) {
  case(c("model diagnose", name), {
    diagnosis <- code
    tables <- c("strata", "balance", "effective", "scores")
    c(
      sapply(tables, function(what) tidy(diagnosis, what = what), simplify = FALSE),
      list(prints = prints(diagnosis), draws = draws(plot(diagnosis, what = "balance")))
    )
  })
}

fits <- suppressMessages(suppressWarnings(list(
  plain = modelled(),
  arms = modelled(v ~ dose | z, reference = "none", weights = w),
  codes = modelled(adjust = ~ age + sets, by = g),
  survival = modelled(followed, at = 4)
)))
for (name in names(fits)) {
  diagnosis_case(name, strata_diagnose(fits[[name]]))
  case(c("model augment", name), {
    rows <- augment(fits[[name]], patients)
    rows[setdiff(names(rows), names(patients))]
  })
}
diagnosis_case("formula", strata_diagnose(y ~ a | z, patients, adjust = measured))
model_case("update estimand", update(fits$plain, estimand = "ATT"))
model_case("update terms", update(fits$plain, . ~ . | . + g, adjust = ~ age + day))
model_case("update times", update(fits$survival, at = 3))
fit_case("update to exact", update(fits$plain, adjust = NULL))
case(
  "fields of a model",
  lapply(fits$plain$adjustment[c("models", "errors")], function(table) {
    members(names(table))
  })
)

# Where a fit needs care ---------------------------------------------------------------------------

fit_case("copies counted", modelled(v ~ a | z, counts = k))
model_case("copies weighted", modelled(v ~ a | z, weights = k))

# Each of 300 practices sways both the treatment and the outcome. The true effect is 1.
practices <- local({
  set.seed(18)
  practice <- rep(1:300, each = 4L)
  sway <- rnorm(300L)[practice]
  a <- rbinom(1200L, 1L, plogis(sway))
  data.frame(practice = factor(practice), a = a, v = a + 2 * sway + rnorm(1200L))
})
fit_case("small levels", strata_ate(v ~ a | 1, practices, adjust = ~practice))

# The last of 18 categories, which have over 400 levels in all, confound. The true effect is 1.
crowded <- local({
  set.seed(3)
  data <- as.data.frame(replicate(18L, sample(letters[1:25], 900L, TRUE)))
  sway <- 1.5 * ((data$V17 %in% letters[1:12]) + (data$V18 %in% letters[1:12]))
  data$a <- rbinom(900L, 1L, plogis(sway - 1.5))
  transform(data, v = a + 2 * sway + rnorm(900L))
})
fit_case("many terms", strata_ate(v ~ a | 1, crowded, adjust = ~.))

fit_case("few shared clusters", strata_ate(v ~ a | z, patients, cluster = pmin(id %% 10L, 4L)))
fit_case("few units of a domain", {
  unit <- with(patients, ifelse(g == "f" & person %% 8L > 0L, id %% 5L * 3L, id %% 60L))
  strata_ate(v ~ a | z, subset(drawn(cbind(patients, unit, region = unit %/% 3L)), g == "f"))
})
fit_case("curve", strata_ate(Surv(years, dead) ~ a | id, patients[1:300, ], at = seq(4, 8, 0.5)))

# The balance of a stratum's label, and the dot of an update ---------------------------------------

diagnosis_case("labels", strata_diagnose(modelled(v ~ a | id, adjust = ~day)))
case("update dot", {
  few <- patients[c("y", "a", "z", "age", "frail", "ward")]
  update(strata_ate(y ~ a | z, few, adjust = ~age), adjust = ~ . + frail)$about$adjust
})
