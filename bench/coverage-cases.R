# The coverage study of hard cases for the bounds and the default interval, and of many arms.
# Run: make coverage. It writes every cell to vignettes/results/cases.csv.

source("bench/study.R")

formula <- y ~ a | stratum
coin <- function(chance) stats::rbinom(length(chance), 1L, chance)

# The vectors of the package's five named designs.
design_of <- function(name, d) {
  z <- places(d)
  rank <- seq_len(d) / d
  low <- z < 0.5
  vectors <- switch(
    name,
    paper = list(1, 0.5, 0.25, 0.5),
    confounded = list(1, 0.2 + 0.6 * z, 0.1 + 0.5 * z, 0.1 + 0.8 * z),
    adverse = list(1, ifelse(low, 0.15, 0.6), ifelse(low, 0.1, 0.5), ifelse(low, 0.9, 0.4)),
    zipf = list(rank^-0.8, 0.2 + 0.6 * z, 0.1 + 0.4 * z, 0.1 + 0.4 * (z + rank^0.25)),
    rare = list(
      exp(stats::qnorm(rank - 0.5 / d)),
      0.05 + 0.3 * z,
      0.02 + 0.15 * z,
      0.03 + 0.225 * z
    ),
    few_events = list(1, 0.2 + 0.6 * z, 0.002 + 0.004 * z, 0.005 + 0.02 * z),
    one_sided = list(1, 0.5, 0.001, 0.06),
    few_treated = list(1, 0.03, 0.01, 0.1),
    near_certain = list(1, 0.2 + 0.6 * z, 0.01, 0.99)
  )
  stats::setNames(lapply(vectors, rep_len, d), c("p", "propensity", "mu0", "mu1"))
}

observe <- function(design, stratum, a = coin(design$propensity[stratum])) {
  list(
    stratum = stratum,
    a = a,
    y = coin(ifelse(a == 1L, design$mu1[stratum], design$mu0[stratum]))
  )
}

draw_from <- function(design, n) observe(design, sample.int(length(design$p), n, TRUE, design$p))

contrast <- function(design, among = 1, link = identity) {
  mean_of <- function(mu) link(stats::weighted.mean(mu, design$p * among))
  mean_of(design$mu1) - mean_of(design$mu0)
}

bounds <- function(...) function(data) strata_bounds(formula, data, ...)
default <- function(...) function(data) strata_ate(formula, data, ...)

# Each estimand and scale, and the narrowest `within` that is true.
contrasts_cell <- function(name, n, ratio) {
  design <- design_of(name, ratio * n)
  within <- range(design$mu0, design$mu1)
  fits <- list(
    ATT = bounds(estimand = "ATT"),
    ATC = bounds(estimand = "ATC"),
    ratio = bounds(scale = "ratio"),
    odds = bounds(scale = "odds"),
    within = bounds(within = within)
  )
  truth <- c(
    contrast(design, design$propensity),
    contrast(design, 1 - design$propensity),
    contrast(design, link = log),
    contrast(design, link = stats::qlogis),
    contrast(design)
  )
  cell(list(design = name, n = n, d = ratio * n), function() draw_from(design, n), fits, truth)
}

# `d` strata whose sizes are fixed, and whose members are treated one by one.
fixed_cell <- function(sizes, name, d) {
  design <- design_of(name, d)
  design$p <- rep_len(list(pairs = 2, trios = 3, households = c(1, 2, 2, 3, 4, 5))[[sizes]], d)
  stratum <- rep(seq_len(d), design$p)
  keys <- list(design = paste(sizes, name), n = length(stratum), d = d)
  cell(keys, function() observe(design, stratum), list(moment = bounds()), contrast(design))
}

# The check for fixed sizes should leave a random sample alone. Its rate is the column `warned`.
false_alarms_cell <- function(name, n, ratio) {
  design <- design_of(name, ratio * n)
  fit <- function(data) {
    result <- strata_bounds(formula, data)
    result$cautions <- result$cautions[result$cautions$kind == "fixed_sizes", ]
    result
  }
  keys <- list(design = name, n = n, d = ratio * n)
  cell(keys, function() draw_from(design, n), list(moment = fit), contrast(design))
}

few_events_cell <- function(name, n, d) {
  design <- design_of(name, d)
  fits <- list(moment = bounds(), manski = bounds("manski"), homogeneous = default())
  draw <- function() draw_from(design, n)
  cell(list(design = name, n = n, d = d), draw, fits, contrast(design), c("moment", "manski"))
}

# The real strata of 149 patients, some of them nearly all treated. Hardly anyone is left
# out, so the bounds have no width to spare.
few_strata_cell <- function(n) {
  patients <- MASS::Melanoma[MASS::Melanoma$thickness > 1, ]
  depth <- findInterval(patients$thickness, c(2, 4), left.open = TRUE)
  stratum <- interaction(patients$sex, depth, patients$age >= 55, drop = TRUE)
  share <- function(values) as.vector(tapply(values, stratum, mean))
  design <- list(p = tabulate(stratum), propensity = pmin(pmax(share(patients$ulcer), 0.1), 0.9))
  design$mu0 <- 0.1 + 0.6 * share(patients$status == 1)
  design$mu1 <- design$mu0 + 0.2
  fits <- list(moment = bounds(), manski = bounds("manski"), homogeneous = default())
  keys <- list(design = "melanoma", n = n, d = nlevels(stratum))
  cell(keys, function() draw_from(design, n), fits, 0.2)
}

# Costs up to 100. Most people have none, or little, and treatment doubles the mean.
piled_cell <- function(name, n, ratio) {
  design <- design_of("paper", ratio * n)
  skewed <- function(size) pmin(stats::rlnorm(size, -1.5, 1.5), 50)
  base <- switch(
    name,
    rare_costs = function(size) coin(rep(0.02, size)) * stats::runif(size, 0, 50),
    some_costs = function(size) coin(rep(0.15, size)) * 50 * stats::rbeta(size, 0.5, 3),
    skewed_costs = skewed
  )
  truth <- switch(
    name,
    rare_costs = 0.02 * 25,
    some_costs = 0.15 * 50 / 7,
    skewed_costs = stats::integrate(stats::plnorm, 0, 50, -1.5, 1.5, lower.tail = FALSE)$value
  )
  draw <- function() {
    data <- draw_from(design, n)
    data$y <- base(n) * (1 + data$a)
    data
  }
  fits <- list(moment = bounds(range = c(0, 100)), homogeneous = default())
  cell(list(design = name, n = n, d = ratio * n), draw, fits, truth, "moment")
}

# A test that does not reject counts as an interval that covers.
as_interval <- function(fit) {
  reach <- if (isTRUE(glance(fit)$p.value <= 0.05)) -1 else 1
  list(estimates = list(conf.low = -reach, conf.high = reach), cautions = fit$cautions)
}

# Later arms are given more often where the risk is high. Each adds `step` to the one before it.
arms_cell <- function(arms, n, ratio, step) {
  z <- places(ratio * n)
  draw <- function() {
    stratum <- sample.int(length(z), n, TRUE)
    a <- floor(arms * stats::runif(n)^(1.4 - 0.8 * z[stratum]))
    list(stratum = stratum, a = a, y = coin(0.15 + 0.4 * z[stratum] + step * a))
  }
  fits <- if (step == 0) {
    list(joint_test = function(data) as_interval(strata_ate(formula, data, reference = 0)))
  } else {
    list(homogeneous = default(reference = 0), moment = bounds(reference = 0))
  }
  cell(list(design = paste(arms, "arms"), n = n, d = length(z)), draw, fits, step * (arms - 1))
}

named <- c("paper", "confounded", "adverse", "zipf", "rare")
parts <- alist(
  contrasts = over(contrasts_cell, name = named, n = c(300, 3000), ratio = c(0.1, 1, 5)),
  fixed_sizes = over(
    fixed_cell,
    sizes = c("pairs", "trios", "households"),
    name = c("paper", "adverse", "near_certain"),
    d = c(30, 150, 2000)
  ),
  false_alarms = over(false_alarms_cell, name = named, n = c(300, 3000), ratio = c(0.3, 1, 5)),
  few_events = over(
    few_events_cell,
    name = c("few_events", "one_sided", "few_treated", "near_certain"),
    n = c(60, 300),
    d = c(3, 30)
  ),
  few_strata = over(few_strata_cell, n = c(150, 300, 600)),
  piled = over(
    piled_cell,
    name = c("rare_costs", "some_costs", "skewed_costs"),
    n = c(100, 500, 3000),
    ratio = c(0.02, 0.5)
  ),
  arms = over(arms_cell, arms = c(3, 5), n = c(1000, 5000), ratio = c(0.03, 0.3), step = c(0.05, 0))
)
run_study(parts, "cases.csv")
