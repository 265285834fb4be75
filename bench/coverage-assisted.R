# The assisted method's coverage study. Run: make coverage
# It writes every cell to vignettes/results/assisted.csv. Arguments pick some parts of the study,
# and the others keep their rows: Rscript bench/coverage-assisted.R options bootstrap

source("bench/common.R")
source("bench/study.R")
source("bench/assisted-designs.R")
source("bench/assisted-rivals.R")

cohorts <- c("odds", "modified", "pairs")
real_codes <- c("codes", "codes_modified")

# Seeds go by name and run, so that every method meets the same samples.
seed_of <- function(design) sum(utf8ToInt(design) * seq_len(nchar(design))) * 10000L

people_of <- function(design) {
  set.seed(seed_of(design))
  eval(populations[[design]])
}

# The people of `rows`, with a treatment and an outcome. `shift` moves the log odds of treatment.
observe <- function(people, rows, shift = 0) {
  a <- coin(expit(stats::qlogis(people$propensity[rows]) + shift))
  y <- people$outcome(ifelse(a == 1L, people$mu1[rows], people$mu0[rows]))
  list2DF(c(lapply(people$x, `[`, rows), list(a = a, y = y)))
}

draw <- function(people, n) observe(people, sample.int(nrow(people$x), n, TRUE))

# Each method's estimate and interval, for the last contrast.
ours <- function(people, data, methods = c("assisted", "homogeneous"), outcome = "y", ...) {
  formula <- stats::as.formula(paste(outcome, "~ a |", paste(names(people$x), collapse = " + ")))
  t(sapply(methods, function(method) {
    fit <- suppressWarnings(strata_ate(formula, data, method = method, ...))
    utils::tail(cbind(coef(fit), confint(fit)), 1L)
  }))
}

# `run` gives a row for each method: the estimate, and the ends of its interval.
model_cell <- function(design, n, runs, run, option = "none", truth = ate) {
  people <- people_of(design)
  truth <- truth(people)
  results <- simplify2array(lapply(seq_len(runs), function(index) {
    set.seed(seed_of(design) + index)
    run(people, n)
  }))
  scores <- apply(results, 1L, function(result) {
    c(
      bias = mean(result[1L, ]) - truth,
      sd = stats::sd(result[1L, ]),
      coverage = mean(result[2L, ] <= truth & truth <= result[3L, ]),
      length = mean(result[3L, ] - result[2L, ])
    )
  })
  data.frame(design, n, option, method = colnames(scores), runs, truth, t(scores))
}

ate <- function(people, among = rep(1, nrow(people$x))) {
  stats::weighted.mean(people$mu1 - people$mu0, among)
}

plain <- function(...) function(people, n) ours(people, draw(people, n), ...)

by_rivals <- function(people, n) {
  data <- draw(people, n)
  rivals(data[names(people$x)], data$a, data$y)
}

# People over the middle age are sampled at a third of the rate.
weighted <- function(people, n) {
  weight <- ifelse(people$x$age > 0, 3, 1)
  rows <- sample.int(length(weight), 3L * n, TRUE)
  rows <- utils::head(rows[stats::runif(3L * n) < 1 / weight[rows]], n)
  ours(people, cbind(observe(people, rows), w = weight[rows]), weights = "w")
}

# Each of 100 clinics has its own odds of treatment. A tenth of its treated patients share one
# outcome, with a risk of 0.3.
clustered <- function(people, n) {
  clinic <- sample.int(100L, n, TRUE)
  data <- observe(people, sample.int(nrow(people$x), n, TRUE), stats::rnorm(100L, 0, 0.5)[clinic])
  shared <- data$a == 1L & stats::runif(n) < 0.1
  data$y[shared] <- stats::rbinom(100L, 1L, 0.3)[clinic[shared]]
  ours(people, cbind(data, clinic), cluster = "clinic")
}

# Half of the treated take a second drug, which does nothing. The contrast is the first drug's.
three_arms <- function(people, n) {
  rows <- sample.int(nrow(people$x), n, TRUE)
  data <- observe(people, rows)
  idle <- data$a == 1L & stats::runif(n) < 0.5
  data$y[idle] <- coin(people$mu0[rows[idle]])
  data$a <- c("none", "real")[data$a + 1L]
  data$a[idle] <- "idle"
  ours(people, data, reference = "none")
}

# Times are exponential, with each person's risk by time 1. Censoring hides a quarter of events.
censored <- function(people, n) {
  rows <- sample.int(nrow(people$x), n, TRUE)
  data <- observe(people, rows)
  event <- stats::rexp(n, -log1p(-ifelse(data$a == 1L, people$mu1[rows], people$mu0[rows])))
  end <- stats::runif(n, 0, 2)
  data[c("time", "y")] <- list(pmin(event, end), event <= end)
  ours(people, data, outcome = "survival::Surv(time, y)", at = 1)
}

# The other population is 5,000 people of the older age bands.
older <- function(people) utils::head(which(people$x$age > 0), 5000L)

elsewhere <- function(people, n) {
  ours(people, draw(people, n), population = people$x[older(people), ])
}

with_options <- function(design, n = 10000, runs = 200L) {
  on_scale <- function(link) function(people) link(mean(people$mu1)) - link(mean(people$mu0))
  options <- list(
    ATT = list(plain(estimand = "ATT"), function(people) ate(people, people$propensity)),
    ATC = list(plain(estimand = "ATC"), function(people) ate(people, 1 - people$propensity)),
    ratio = list(plain(scale = "ratio"), on_scale(log)),
    odds = list(plain(scale = "odds"), on_scale(stats::qlogis)),
    weights = list(weighted, ate),
    clusters = list(clustered, function(people) 0.9 * ate(people) + 0.1 * (0.3 - mean(people$mu0))),
    censored = list(censored, ate),
    three_arms = list(three_arms, ate),
    population = list(elsewhere, function(people) mean((people$mu1 - people$mu0)[older(people)]))
  )
  each(names(options), function(name) {
    model_cell(design, n, runs, options[[name]][[1L]], name, options[[name]][[2L]])
  })
}

each <- function(values, fun) do.call(rbind, lapply(values, fun))

parts <- alist(
  targets = each(c(cohorts, real_codes), function(design) {
    model_cell(design, 10000, 1000L, plain())
  }),
  designs = each(setdiff(names(populations), c(cohorts, real_codes)), function(design) {
    model_cell(design, 10000, 200L, plain())
  }),
  rivals = each(names(populations), function(design) {
    model_cell(design, 10000, if (design %in% cohorts) 1000L else 100L, by_rivals)
  }),
  sizes = each(c(cohorts, "codes_modified", "savings"), function(design) {
    rbind(
      # Among 300 stays, a sample may have no stratum with both arms.
      model_cell(design, if (design == "codes_modified") 1000 else 300, 500L, plain()),
      model_cell(design, 2000, 200L, plain()),
      model_cell(design, 50000, 100L, plain())
    )
  }),
  options = with_options("modified"),
  bootstrap = each(c("modified", "codes_modified"), function(design) {
    run <- plain(methods = "assisted", interval = "bootstrap", replicates = 200L)
    model_cell(design, 1000, 200L, run, "bootstrap")
  })
)

run_study(parts, "assisted.csv")
