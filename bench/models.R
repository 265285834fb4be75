# Speed and memory of the fits that have models, beside other tools, on two threads. Run: make
# rivals. It writes vignettes/results/speed.csv, or with malloc's threshold set, memory.csv.

source("bench/study.R")
source("bench/common.R")
source("bench/public-rivals.R")
source("bench/codes-rivals.R")
source("bench/censoring-designs.R")
source("bench/learner-designs.R")
source("bench/sustained-designs.R")

weighs <- nzchar(Sys.getenv("MALLOC_MMAP_THRESHOLD_"))

# The seconds of one call, and the bytes that it takes at its peak.
cost <- function(code) {
  gc()
  reset_peak_memory()
  before <- memory_bytes("VmRSS")
  seconds <- system.time(suppressWarnings(code))[["elapsed"]]
  c(seconds = seconds, bytes = memory_bytes("VmHWM") - before)
}

race <- function(work, people, ours, rival = NA, theirs = NA) {
  if (weighs) {
    return(data.frame(work, people, bytes = round(ours[[2L]] / people)))
  }
  data.frame(work, people, seconds = ours[[1L]], rival, rival_seconds = theirs[[1L]])
}

acic_race <- function() {
  cases <- utils::read.csv(shared_file("acic2016_zy.csv.gz"))
  x <- acic_covariates()
  data <- lapply(c("p3", "p23", "p43"), acic_case, x, cases)
  by_manystrata(data[[1L]], "ATE")
  each <- function(fit) rowMeans(vapply(data, function(case) cost(fit(case)), numeric(2L)))
  race("ACIC", nrow(x), each(function(case) by_manystrata(case, "ATE")), "grf", each(by_grf))
}

# Ten measurements and ten flags, with a bend and an interaction.
twenty_confounders <- function(n) {
  set.seed(1)
  data <- data.frame(m = matrix(stats::rnorm(10L * n), n), f = matrix(flip(rep(0.2, 10L * n)), n))
  score <- 0.15 * rowSums(data) + 0.3 * pmax(data$m.1, 0) + 0.4 * data$m.2 * data$f.1
  data[c("z", "y")] <- list(flip(expit(score - 1)), flip(expit(score - 2)))
  structure(data, score = score)
}

cohort_race <- function(n) {
  data <- twenty_confounders(n)
  race(
    "20 confounders",
    n,
    cost(by_manystrata(data, "ATE")),
    "glm",
    cost(stats::glm(y ~ ., stats::binomial, data))
  )
}

# Times are in days, and hospitals have about 100 patients.
hazard_race <- function(n) {
  data <- twenty_confounders(n)
  terms <- stats::reformulate(setdiff(names(data), c("y", "z")))
  event <- stats::rexp(n, 2e-4 * exp(attr(data, "score") - 1))
  end <- stats::runif(n, 365, 3650)
  data[c("time", "status", "hospital")] <- list(
    ceiling(pmin(event, end)),
    event <= end,
    sample.int(n / 100, n, TRUE)
  )
  stratified <- stats::as.formula(
    "Surv(time, status) ~ z + strata(hospital)",
    asNamespace("survival")
  )
  weighted_cox <- function() {
    score <- stats::fitted(stats::glm(stats::update(terms, z ~ .), stats::binomial, data))
    weight <- 1 / ifelse(data$z == 1L, score, 1 - score)
    survival::coxph(survival::Surv(time, status) ~ z, data, weights = weight, robust = TRUE)
  }
  rbind(
    race(
      "Hazard ratio within strata",
      n,
      cost(strata_hazard(Surv(time, status) ~ z | hospital, data, type = "conditional")),
      "coxph",
      cost(survival::coxph(stratified, data))
    ),
    race(
      "Marginal hazard ratio",
      n,
      cost(strata_hazard(Surv(time, status) ~ z | 1, data, adjust = terms)),
      "glm and robust coxph",
      cost(weighted_cox())
    )
  )
}

# A long table of 20 claims a person, from 10,000 codes in families with Zipf frequencies.
codes_race <- function(n, rival = TRUE) {
  set.seed(1)
  names <- sample(sprintf(
    "%s%02d.%d",
    rep(LETTERS[1:10], each = 1000L),
    rep(0:99, each = 10L),
    0:9
  ))
  code <- sample.int(1e4L, 20L * n, TRUE, 1 / (10 + 1:1e4))
  claims <- data.frame(id = rep(seq_len(n), 20L), code = names[code])
  score <- rowSums(matrix(stats::rnorm(1e4L, 0, 0.15)[code], n))
  people <- data.frame(id = seq_len(n), a = flip(expit(score - 0.7)), y = flip(expit(score - 1.5)))
  ours <- cost(strata_ate(
    y ~ a | 1,
    people,
    adjust = ~ strata_codes(code, from = claims, by = "id")
  ))
  if (!rival) {
    return(race("Claims codes", n, ours))
  }
  codes <- Matrix::sparseMatrix(claims$id, code, x = 1, use.last.ij = TRUE)
  race(
    "Claims codes",
    n,
    ours,
    "cv.glmnet",
    cost(glmnet::cv.glmnet(codes, people$a, family = "binomial", nfolds = 5L))
  )
}

censoring_race <- function(n) {
  set.seed(1)
  data <- dropping_out(n)
  fit <- function() {
    strata_ate(Surv(time, status) ~ a | sex + age + sev, data, at = 5, censoring_model = TRUE)
  }
  suppressWarnings(fit())
  risk_regression(utils::head(data, 300L), c("sex", "age", "sev"))
  race(
    "A model of censoring",
    n,
    cost(fit()),
    "riskRegression",
    cost(risk_regression(data, c("sex", "age", "sev")))
  )
}

# The rival is our own fit at the last time alone. The two take turns, so that drift hits both.
curve_race <- function(n) {
  set.seed(1)
  data <- tangled_hazards(n)
  fit <- function(at) {
    function() strata_ate(Surv(time, status) ~ a | 1, data, adjust = ~., at = at)
  }
  seconds <- time_each(list(many = fit(1:20 * 0.15), one = fit(3)), 3L)
  race("A curve at 20 times", n, c(seconds[["many"]], NA), "one time", seconds[["one"]])
}

# Each step after a fit, against that fit. The rival of the instrument has grf's 500 trees of the
# other pages.
after_race <- function(n) {
  data <- twenty_confounders(n)
  terms <- stats::reformulate(setdiff(names(data), c("y", "z")))
  data$took <- flip(expit(2 * data$z - 1 + data$m.1))
  own <- cost(fit <- strata_ate(y ~ z | 1, data, adjust = terms))
  steps <- list(
    `A hidden confounder with one benchmark` = cost(strata_hidden(fit, ~m.1, data = data)),
    `An instrument` = cost(strata_instrument(y ~ took | 1, data, "z", adjust = terms)),
    `Who benefits` = cost(strata_benefit(fit, ~ m.1 + m.2 + f.1, "lower", data)),
    `A report` = cost(strata_report(fit, data = data))
  )
  do.call(rbind, Map(race, names(steps), n, steps, "its fit", list(own)))
}

instrument_race <- function(n) {
  data <- twenty_confounders(n)
  x <- as.matrix(data[1:20])
  data$took <- flip(expit(2 * data$z - 1 + data$m.1))
  forest <- function() {
    grf::average_treatment_effect(
      grf::instrumental_forest(x, data$y, data$took, data$z, num.trees = 500L, num.threads = 2L)
    )
  }
  fit <- function() strata_instrument(y ~ took | 1, data, "z", adjust = ~.)
  race("An instrument", n, cost(fit()), "grf", cost(forest()))
}

fit_strategies <- function(data) {
  last <- max(data$period)
  strata_sustained(
    Surv(period, status) ~ a | 1,
    data,
    "id",
    at = last,
    adjust = ~ age + sex + marker
  )
}

# lmtp takes a row for each person, and here has `glm()` as its one learner.
by_lmtp <- function(data) {
  periods <- seq_len(max(data$period))
  last <- data[!duplicated(data$id, fromLast = TRUE), ]
  last <- last[order(last$id), ]
  wide <- last[c("age", "sex")]
  named <- function(letter) paste0(letter, periods)
  for (period in periods) {
    rows <- data[data$period == period, ]
    own <- match(last$id, rows$id)
    wide[paste0(c("L", "A", "C", "Y"), period)] <- list(
      rows$marker[own],
      rows$a[own],
      as.integer(!is.na(own)),
      as.integer(last$status == "event" & last$period <= period)
    )
  }
  under <- function(shift) {
    lmtp::lmtp_sdr(
      wide,
      named("A"),
      named("Y"),
      c("age", "sex"),
      as.list(named("L")),
      named("C"),
      shift = shift,
      mtp = FALSE,
      outcome_type = "survival",
      folds = 5L,
      learners_outcome = "SL.glm",
      learners_trt = "SL.glm"
    )
  }
  # Its estimates are of survival, so the order gives the difference in risk.
  lmtp::lmtp_contrast(under(lmtp::static_binary_off), ref = under(lmtp::static_binary_on))$estimates
}

lmtp_race <- function() {
  set.seed(1)
  data <- run_world(feedback(), 2000L, 12L)
  print(tidy(suppressWarnings(fit_strategies(data))))
  ours <- cost(fit_strategies(data))
  race("Strategies over 12 periods", 2000L, ours, "lmtp", cost(print(by_lmtp(data))))
}

periods_race <- function(n) {
  set.seed(1)
  data <- run_world(feedback(60L, stop = 0.01, start = 0.01), n, 60L)
  race("Strategies over 60 periods", n, cost(fit_strategies(data)))
}

parts <- alist(
  acic = acic_race(),
  cohort = rbind(cohort_race(1e5L), cohort_race(1e6L)),
  codes = rbind(codes_race(2e5L), codes_race(2e6L, FALSE)),
  curve = rbind(curve_race(2e3L), curve_race(1e5L)),
  hazard = rbind(hazard_race(1e5L), hazard_race(1e6L)),
  censoring = censoring_race(1e4L),
  after = rbind(after_race(1e6L), instrument_race(1e4L)),
  sustained = rbind(lmtp_race(), periods_race(1e4L), periods_race(1e5L))
)
writeLines(machine())
run_study(parts, if (weighs) "memory.csv" else "speed.csv")
