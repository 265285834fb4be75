# Saves objects of each kind under the installed release, for every later one to open.
# Run it once for each release, with that release first in R_LIBS. It never replaces a fixture.
# Formats 1 and 2 also have a fixture each from before 0.3.0, version-1.rds and version-2.rds.

library(manystrata)
path <- sprintf("tests/testthat/fixtures/release-%s.rds", utils::packageVersion("manystrata"))
stopifnot("this release has its fixture already" = !file.exists(path))

set.seed(1)
n <- 300L
pick <- function(...) sample(c(...), n, TRUE)
data <- data.frame(id = seq_len(n), age = round(rnorm(n, 60, 10)), frail = runif(n) < 0.3)
risk <- (data$age - 60) / 20 + data$frail - 0.3
data$treatment <- rbinom(n, 1L, plogis(0.6 * risk))
data$outcome <- rbinom(n, 1L, plogis(risk + data$treatment / 2))
data$years <- round(rexp(n, 0.2 * exp(risk / 2)), 1L) + 0.1
data$arm <- pick("usual", "low", "high")
data$stratum <- pick(1:30)
data$site <- pick("north", "south")
data$household <- pick(1:100)
data$weight <- pick(1:4) / 2
data$lab <- replace(round(rnorm(n, risk), 1L), sample.int(n, 30L), NA)
# Age all but decides this treatment.
data$surgery <- rbinom(n, 1L, plogis((60 - data$age) / 3))
data$dx1 <- ifelse(data$frail, pick("I50.1", "N18.3"), pick("J45.0", "M54.5", NA))
data$dx2 <- pick("E11.9", "E11.2", "I10", NA)
data$sets <- with(data, strata_codes(dx1:dx2))
claims <- data.frame(id = data$id, icd = c(data$dx1, data$dx2))
few <- data[c("outcome", "treatment", "site", "age", "frail", "household", "weight")]
design <- survey::svydesign(~household, weights = ~weight, data = few)

formula <- outcome ~ treatment | stratum + site
by_site <- outcome ~ treatment | site
timed <- Surv(years, outcome) ~ treatment | site

fits <- list(
  plain = strata_ate(formula, data),
  subgroups = strata_ate(outcome ~ treatment | stratum, data, cluster = household, by = site),
  assisted = strata_ate(formula, data, "assisted"),
  arms = strata_ate(outcome ~ arm | site, data, reference = "usual"),
  survival = strata_ate(timed, data, at = c(2, 4)),
  survey = strata_ate(by_site, design),
  rate = strata_rate(formula, data, "years", "people"),
  odds = strata_odds(formula, data),
  adjusted = strata_ate(by_site, data, adjust = ~ age + frail),
  adjusted_dot = strata_ate(by_site, few, adjust = ~., weights = weight, cluster = household),
  adjusted_assisted = strata_ate(formula, data, "assisted", "ATT", "ratio", adjust = ~age),
  adjusted_subgroups = strata_ate(outcome ~ treatment | 1, data, adjust = ~age, by = site),
  adjusted_arms = strata_ate(outcome ~ arm | site, data, reference = "usual", adjust = ~age),
  adjusted_weights = strata_ate(by_site, data, adjust = ~ age + frail, weights = weight),
  adjusted_missing = strata_ate(by_site, data, adjust = ~ age + lab, missing = "level"),
  adjusted_survey = strata_ate(by_site, design, adjust = ~age),
  poor_overlap = strata_ate(outcome ~ surgery | site, data, adjust = ~age),
  coded = strata_ate(by_site, data, adjust = ~ age + sets),
  coded_long = strata_ate(by_site, data, adjust = ~ strata_codes(icd, from = claims, by = id)),
  censoring = strata_ate(timed, data, at = c(2, 4), censoring_model = TRUE),
  censoring_terms = strata_ate(timed, data, at = 3, censoring = ~frail, censoring_model = TRUE),
  censoring_adjusted = strata_ate(timed, data, at = c(2, 4), adjust = ~age, by = frail)
)
stopifnot("poor_overlap" %in% fits$poor_overlap$cautions$kind)
bounds <- strata_bounds(formula, data, estimand = "ATT", scale = "ratio")
diagnosis <- strata_diagnose(by_site, data, adjust = ~ age + sets)
table <- strata_table(formula, data)

# Results that the tests of `fits` do not suit.
data$offered <- rbinom(n, 1L, 0.15 + 0.7 * data$treatment)
data$seen <- replace(data$outcome, sample.int(n, 40L), NA)
imputed <- mice::mice(data[c("outcome", "treatment", "site", "age", "lab")], 3L, printFlag = FALSE)
others <- list(
  hazard = strata_hazard(timed, data, at = 4, adjust = ~age),
  hazard_within = strata_hazard(timed, data, type = "conditional"),
  rate_adjusted = strata_rate(by_site, data, "years", "people", adjust = ~age),
  odds_adjusted = strata_odds(formula, data, adjust = ~age),
  unseen = strata_ate(seen ~ treatment | site, data, adjust = ~age, censoring_model = TRUE),
  population = strata_ate(by_site, data, adjust = ~age, population = few[1:100, c("site", "age")]),
  pooled = strata_ate(by_site, imputed, adjust = ~ age + lab),
  subgroups = strata_ate(by_site, data, by = list(frail, arm)),
  instrument = strata_instrument(by_site, data, offered, adjust = ~age),
  sustained = strata_sustained(
    Surv(start, stop, event) ~ transplant | 1,
    survival::heart,
    id,
    list(never = ~0, soon = ~ ifelse(.last == 1 | .period >= 3, 1, NA)),
    at = 360,
    every = 30
  ),
  hidden = strata_hidden(fits$adjusted, ~frail),
  benefit = strata_benefit(fits$adjusted, ~age, "lower")
)

# What the release itself reads from each, which a later one must read too.
read_fit <- function(fit) {
  list(tidy = tidy(fit), glance = glance(fit), vcov = vcov(fit), confint = confint(fit))
}
parts <- c("strata", "balance", "effective", "scores")
read <- list(
  fits = lapply(fits, read_fit),
  others = lapply(others, function(other) list(tidy = tidy(other), glance = glance(other))),
  bounds = tidy(bounds),
  diagnosis = sapply(parts, function(what) tidy(diagnosis, what = what), simplify = FALSE),
  table = as.data.frame(table),
  sets = as.list(data$sets)
)

# `inputs` holds every name in the calls, for update() and augment().
inputs <- mget(c("data", "claims", "few", "design", "formula", "by_site", "timed"))
saveRDS(
  mget(c("inputs", "fits", "others", "bounds", "diagnosis", "table", "read")),
  path,
  compress = "xz"
)
