# The coverage study. Run: make coverage
# It writes every cell to vignettes/results, for the mathematical notes.

source("bench/study.R")

methods <- c("plugin", "homogeneous", "polynomial", "manski", "moment")
named <- c("paper", "confounded", "adverse", "zipf", "rare")

# Designs that try to break the bounds.
hostile <- function(name, d) {
  z <- places(d)
  low <- z < 0.5
  even <- rep(1, d)
  vectors <- switch(
    name,
    # Propensities near 0 and 1, with the effect reversed between them.
    extreme = list(even, ifelse(low, 0.02, 0.98), ifelse(low, 0.1, 0.7), ifelse(low, 0.8, 0.2)),
    # The arms that are rarely seen hold just what the lower bound assumes.
    hidden = list(even, ifelse(low, 0.01, 0.5), ifelse(low, 0.5, 0.02), ifelse(low, 0, 0.98)),
    # Outcomes near 0, near 1, and one of each, which puts the truth at a bound.
    few_events = list(even, 0.2 + 0.6 * z, 0.002 + 0.004 * z, 0.005 + 0.02 * z),
    many_events = list(even, 0.2 + 0.6 * z, 0.98 - 0.02 * z, 0.999),
    near_certain = list(even, 0.2 + 0.6 * z, 0.01, 0.99),
    # Three strata hold half of the people.
    giants = list(
      ifelse(seq_len(d) <= 3, max(d - 3, 1) / 3, 1),
      0.1 + 0.8 * z,
      0.2,
      ifelse(seq_len(d) <= 3, 0.1, 0.9)
    )
  )
  do.call(strata_design, stats::setNames(vectors, c("p", "propensity", "mu0", "mu1")))
}

# The share of runs that warn about their interval; that neither warn nor cover; and, of
# those that do not warn, that cover the estimator's own mean.
warning_scores <- function(runs, truth) {
  quiet <- runs[!runs$warned, ]
  covers <- function(value) quiet$conf.low <= value & value <= quiet$conf.high
  c(
    warned = mean(runs$warned),
    silent_miss = sum(!covers(truth)) / nrow(runs),
    own_mean = mean(covers(mean(runs$estimate, na.rm = TRUE)))
  )
}

study_scores <- function(design, n, methods, runs) {
  study <- strata_study(design, n, methods, runs)
  each <- split(attr(study, "replicates"), factor(attr(study, "replicates")$method, methods))
  cbind(
    runs = runs,
    as.data.frame(study)[c("method", "rmse", "coverage", "length")],
    t(sapply(each, warning_scores, study$truth[[1L]]))
  )
}

design_cell <- function(name, n, ratio) {
  design <- if (name %in% named) strata_design(name, ratio * n) else hostile(name, ratio * n)
  scores <- study_scores(design, n, methods, runs)
  data.frame(design = name, n = n, d = ratio * n, scores, row.names = NULL)
}

# The share of fits whose interval holds `truth`, and their mean length.
by_refitting <- function(design, n, truth, fit) {
  ends <- replicate(runs, confint(suppressWarnings(fit(strata_simulate(design, n))))[1L, ])
  data.frame(
    coverage = mean(ends[1L, ] <= truth & truth <= ends[2L, ]),
    length = mean(ends[2L, ] - ends[1L, ])
  )
}

# A continuous outcome in [0, 10]: 7 for an event, plus skewed noise.
continuous <- function(n, ratio, method) {
  design <- strata_design("adverse", ratio * n)
  scores <- by_refitting(design, n, 7 * design$truth$ate, function(data) {
    data$score <- 7 * data$outcome + 3 * stats::rbeta(n, 1, 2)
    strata_bounds(score ~ treatment | stratum, data, method, range = c(0, 10))
  })
  data.frame(
    design = "continuous",
    n = n,
    d = ratio * n,
    runs = runs,
    method = method,
    rmse = NA,
    scores / c(1, 10),
    warned = NA,
    silent_miss = NA,
    own_mean = NA
  )
}

# Ratios, weights and clusters, in the paper's design.
with_option <- function(option, d) {
  formula <- outcome ~ treatment | stratum
  # Each household of four has its own size of effect, and they average to the design's.
  households <- function(data) {
    data$home <- rep(seq_len(nrow(data) / 4), each = 4L)
    lift <- stats::runif(nrow(data) / 4, -0.5, 0.5)[data$home]
    data$outcome <- stats::rbinom(nrow(data), 1L, 0.25 + data$treatment * (0.25 + lift))
    data$w <- stats::runif(nrow(data), 0.5, 3)
    data
  }
  fit <- switch(
    option,
    ratio = function(data) strata_ate(formula, data, scale = "ratio"),
    odds = function(data) strata_ate(formula, data, scale = "odds"),
    weights = function(data) strata_ate(formula, data, weights = stats::rlnorm(nrow(data), 0, 0.7)),
    clusters = function(data) strata_ate(formula, households(data), cluster = "home"),
    both = function(data) strata_ate(formula, households(data), weights = "w", cluster = "home")
  )
  truth <- switch(option, ratio = log(2), odds = log(3), 0.25)
  data.frame(
    option = option,
    d = d,
    runs = runs,
    by_refitting(strata_design("paper", d), 2000, truth, fit)
  )
}

second_order <- function(d) {
  study <- strata_study(strata_design("paper", d), 1000, c("WATE", "WATE_mean"), 4L * runs)
  data.frame(
    option = study$method,
    d = d,
    runs = 4L * runs,
    coverage = study$coverage,
    length = study$length
  )
}

set.seed(1)
ratios <- c(0.03, 0.3, 1, 5)
hostile_names <- c("extreme", "hidden", "few_events", "many_events", "near_certain", "giants")
cells <- rbind(
  over(design_cell, name = named, n = c(100, 300, 1e3, 1e4, 1e5), ratio = ratios),
  over(design_cell, name = hostile_names, n = c(100, 300, 1e3, 1e4), ratio = ratios),
  over(continuous, n = c(1e3, 1e4), ratio = ratios, method = c("manski", "moment"))
)
write_results(cells, "coverage.csv")
options <- over(
  with_option,
  option = c("ratio", "odds", "weights", "clusters", "both"),
  d = c(50, 2000)
)
write_results(rbind(options, over(second_order, d = c(100, 1000, 10000))), "options.csv")
