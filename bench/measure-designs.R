# Designs for hazard ratios, rates, odds ratios, missing outcomes and another population. Each gives
# a data frame whose attribute `truth` holds the true effects in that draw.

source("bench/cohort-designs.R")

# Strata whose sizes are drawn from `size`, or a single one.
stratum_numbers <- function(n, size) {
  if (is.null(size)) {
    rep(1L, n)
  } else {
    rep(seq_len(n), size[sample.int(length(size), n, TRUE)])[seq_len(n)]
  }
}

# `illness` is measured, with a bend that the models must find. What a stratum has in `common` is
# not.
relatives <- function(n, size = NULL, channel = 1) {
  s <- stratum_numbers(n, size)
  common <- if (is.null(size)) numeric(n) else stats::rnorm(max(s))[s]
  x <- if (is.null(size)) stats::rnorm(n) else 0.5 * common + sqrt(0.75) * stats::rnorm(n)
  b <- flip(rep(0.4, n))
  illness <- 0.4 * x + 0.4 * (b - 0.4) + 0.7 * (abs(x) - 0.8)
  a <- flip(expit(channel * illness + 0.8 * common - 0.5))
  data.frame(id = seq_len(n), s, x, b, a, illness, common = 0.8 * common)
}

in_both_arms <- function(data) !stats::ave(data$a, data$s) %in% 0:1

# Hazards are constant in time^0.7, and the ratio turns from `hr` to `late` at time 1.5. The treated
# who are ill are lost sooner. `other` is a competing hazard, which treatment doubles.
followed <- function(
  n,
  size = NULL,
  hr = 1,
  late = hr,
  other = 0,
  lost = 1,
  family_lost = 0,
  base = 0.12,
  channel = 1
) {
  data <- relatives(n, size, channel)
  power <- 0.7
  turn <- 1.5^power
  hazard <- base * exp(data$illness + data$common)
  rival <- other * exp(0.5 * data$x)
  loss <- 0.08 * exp(data$a * (0.5 + lost * data$illness) + family_lost * data$common)
  clock <- stats::rexp(n) / (hazard * hr^data$a)
  ends <- cbind(
    pmin(stats::rexp(n) / loss, stats::runif(n, 2, 5.5)^power),
    pmin(clock, turn) + pmax(clock - turn, 0) * (hr / late)^data$a,
    stats::rexp(n) / (rival * 2^data$a)
  )
  data$time <- do.call(pmin, as.data.frame(ends))^(1 / power)
  data$status <- factor(max.col(-ends, "first"), 1:3, c("censored", "event", "other"))
  # The marginal ratio solves Cox's equation on the true curves, at the midpoints of a fine grid.
  edges <- c(seq(0, turn, length.out = 9L), seq(turn, 5^power, length.out = 11L)[-1L])
  widths <- diff(edges)
  middles <- edges[-1L] - widths / 2
  target <- in_both_arms(data)
  curves <- function(arm) {
    steps <- widths * ifelse(middles < turn, hr, late)^arm
    free <- exp(-outer(hazard, cumsum(steps) - steps / 2) - outer(rival * 2^arm, middles))
    own <- data$a == arm
    staying <- exp(-outer(loss[own], middles))
    size <- colSums(free[own, ] * staying) /
      colMeans(free[own, ]) *
      pmin((5.5 - middles^(1 / power)) / 3.5, 1)
    list(
      events = size * steps * colMeans(hazard[target] * free[target, ]),
      at_risk = size * colMeans(free[target, ])
    )
  }
  arms <- lapply(0:1, curves)
  score <- function(log_ratio) {
    share <- expit(log_ratio + log(arms[[2L]]$at_risk / arms[[1L]]$at_risk))
    sum(arms[[2L]]$events * (1 - share) - arms[[1L]]$events * share)
  }
  structure(
    data,
    truth = c(marginal = stats::uniroot(score, c(-4, 4), tol = 1e-7)$root, conditional = log(hr))
  )
}

# Strata of severity, in which the treated who are ill are lost sooner.
lost_by_severity <- function(n) {
  s <- sample(-1:1, n, TRUE)
  a <- flip(expit(s / 2))
  event <- stats::rexp(n, 0.12 * exp(0.9 * s))
  end <- pmin(stats::rexp(n, 0.1 * exp(a * (0.7 + s))), 5)
  structure(
    data.frame(s, a, time = pmin(event, end), status = event <= end),
    truth = c(marginal = 0)
  )
}

# Age is the time scale. The ill and the treated enter older, and only if they are alive.
entering_late <- function(n, size = NULL, hr = 1) {
  data <- relatives(n, size)
  age <- 58 + 4 * data$illness + 3 * data$a + stats::rnorm(n, 0, 7)
  data$entry <- pmin(pmax(age, 45), 80) + stats::runif(n)
  scale <- 0.012 * exp(data$illness + data$common) * hr^data$a / 0.08
  death <- 60 + log(exp(-1.2) + stats::rexp(n) / scale) / 0.08
  end <- data$entry + pmin(stats::rexp(n, 0.02 * exp(data$a * data$illness)), 12)
  data[c("exit", "status")] <- list(pmin(death, end), death <= end)
  structure(data[death > data$entry + 1e-6, ], truth = c(conditional = log(hr)))
}

# Admissions recur at a rate of one's own, and each ends a row.
readmissions <- function(n) {
  end <- stats::runif(n, 2, 5)
  id <- rep(seq_len(n), 1L + stats::rpois(n, 0.4 * end * stats::rexp(n)))
  status <- duplicated(id, fromLast = TRUE)
  exit <- end[id] * ifelse(status, stats::runif(length(id)), 1)
  exit <- exit[order(id, exit)]
  entry <- duplicated(id) * c(0, exit[-length(exit)])
  structure(
    data.frame(id, s = 1L, a = flip(rep(0.4, n))[id], entry, exit, status),
    truth = c(conditional = 0)
  )
}

# Events are dated to a yearly visit.
yearly_visits <- function(n, hr = 1) {
  x <- stats::rnorm(n)
  a <- flip(expit(0.8 * x - 0.5))
  event <- ceiling(stats::rexp(n, 0.25 * exp(0.6 * x) * hr^a))
  end <- pmin(ceiling(stats::rexp(n, 0.08 * exp(a * (1 + x / 2)))), 5)
  data <- data.frame(
    s = 1L,
    x,
    b = flip(rep(0.4, n)),
    a,
    time = pmin(event, end),
    status = event <= end
  )
  structure(data, truth = c(conditional = log(hr)))
}

# People start a useless drug during follow-up, sooner as they get worse, which also raises their
# hazard.
worsening <- function(n, size = NULL) {
  data <- relatives(n, size)
  worse <- stats::rexp(n, 0.3)
  at_rate <- function(before, factor) {
    clock <- stats::rexp(n, before)
    pmin(clock, worse) + pmax(clock - worse, 0) / factor
  }
  event <- at_rate(0.06 * exp(data$illness + data$common), 3)
  start <- at_rate(0.1 * exp(data$illness + data$common), 4)
  end <- pmin(event, stats::runif(n, 2, 8))
  cuts <- cbind(0, pmin(worse, start, end), pmin(pmax(worse, start), end), end)
  rows <- data.frame(
    data[rep(seq_len(n), 3L), c("id", "s", "x", "b")],
    entry = c(cuts[, -4L]),
    exit = c(cuts[, -1L])
  )
  rows[c("a", "worse", "status")] <- list(
    rows$entry >= start,
    rows$entry >= worse,
    rows$exit == event
  )
  structure(rows[rows$exit > rows$entry + 1e-6, ], truth = c(conditional = 0))
}

# The real covariates of the Rotterdam cohort. Late entrants are treated more, do better, and are
# followed for less long. Nothing has an effect.
tumour_bank <- function(n) {
  data <- survival::rotterdam[
    sample.int(2982L, n),
    c("year", "age", "size", "grade", "nodes", "pgr", "er")
  ]
  late <- (data$year - 1988) / 3
  illness <- 0.5 *
    log1p(data$nodes) +
    0.3 * (data$size != "<=20") +
    0.3 * pmax(data$age - 60, 0) / 10
  data$a <- flip(expit(illness + 0.4 * late - 1.3))
  event <- stats::rweibull(n, 1.3, 9 * exp(0.15 * late - 0.7 * illness))
  end <- pmin(
    pmax(7 - 1.2 * late + stats::runif(n, -2, 2), 0.5),
    stats::rexp(n, 0.03 * exp(data$a * (1 + illness)))
  )
  data[c("time", "status")] <- list(pmin(event, end), event <= end)
  structure(data, truth = c(marginal = 0, conditional = 0))
}

# The treated stop sooner, above all the healthy. A first event ends follow-up, unless it can
# `recur`.
person_years <- function(
  n,
  size = NULL,
  rr = 1,
  modify = 0,
  recur = FALSE,
  base = 0.1,
  shape = 1,
  shared = 1
) {
  data <- relatives(n, size)
  rates <- base * exp(data$illness + shared * data$common) * cbind(1, rr * exp(modify * data$x))
  own <- rates[cbind(seq_len(n), data$a + 1L)]
  end <- pmin(stats::rexp(n, 0.1 + 0.4 * data$a * exp(-data$illness / 2)), 5)
  event <- if (recur) Inf else stats::rexp(n, own)^(1 / shape)
  data$t <- pmin(event, end)
  data$y <- if (recur) stats::rnbinom(n, 1, mu = own * end) else as.integer(event <= end)
  means <- function(time) {
    colSums(time * in_both_arms(data) * rates) / sum(time * in_both_arms(data))
  }
  structure(
    data,
    truth = c(
      ratio = diff(log(means(data$t))),
      difference = diff(means(data$t)),
      ATT = diff(log(means(data$t * data$a)))
    )
  )
}

in_bands <- function(data, cuts = c(0.25, 0.5, 1, 2, 3)) {
  rows <- survival::survSplit(
    data = data,
    cut = cuts,
    end = "t",
    event = "y",
    start = "from",
    episode = "band"
  )
  rows$t <- rows$t - rows$from
  structure(rows, truth = attr(data, "truth"))
}

# One case and some `controls` in each set. Both the status and the exposure are exactly logistic.
matched_cases <- function(sets, controls = 1L, log_odds = 0, strength = 1) {
  sizes <- controls[sample.int(length(controls), sets, TRUE)] + 1L
  s <- rep(seq_len(sets), sizes)
  common <- stats::rnorm(sets)[s]
  x <- 0.5 * common + sqrt(0.75) * stats::rnorm(length(s))
  b <- flip(rep(0.4, length(s)))
  illness <- strength * (0.4 * x + 0.4 * (b - 0.4) + 0.7 * (abs(x) - 0.8))
  exposure <- illness + 0.8 * common - 0.5
  race <- stats::rexp(
    length(s),
    exp(illness) * (1 + exp(exposure + log_odds)) / (1 + exp(exposure))
  )
  y <- as.integer(race == stats::ave(race, s, FUN = min))
  structure(
    data.frame(s, x, b, y, a = flip(expit(exposure + log_odds * y))),
    truth = c(odds = log_odds)
  )
}

# All the cases of a cohort, and controls matched in frequency on `bands`. The `eager` take part
# more.
sampled_controls <- function(n, log_odds = 0, bands = 1L, eager = 0) {
  data <- relatives(n)
  data$y <- flip(expit(data$illness + log_odds * data$a - 3.7))
  data$s <- ceiling(bands * stats::pnorm(data$x))
  risk <- stats::ave(data$y, data$s)
  chance <- ifelse(data$y == 1L, 1, 1.5 * risk / (1 - risk) * (1 + eager * data$b))
  structure(
    data[flip(chance * (1 - 0.3 * eager * (1 - data$a))) == 1L, ],
    truth = c(odds = log_odds)
  )
}

# The treated who are ill go missing, and so may whole families. The effect grows with x.
going_missing <- function(n, size = NULL, effect = 0, binary = TRUE, family_lost = 0, thin = 1) {
  data <- relatives(n, size)
  link <- if (binary) expit else identity
  means <- link(data$illness + data$common - 1 + cbind(0, effect * (1 + 0.8 * data$x)))
  own <- means[cbind(seq_len(n), data$a + 1L)]
  data$y <- if (binary) flip(own) else own + stats::rnorm(n)
  lost <- 0.4 * data$a + thin * (0.3 + 0.7 * data$a) * data$illness + family_lost * data$common
  data$y[flip(expit(lost - 1.2)) == 1L] <- NA
  gains <- (means[, 2L] - means[, 1L])[in_both_arms(data)]
  structure(data, truth = c(ATE = mean(gains), ATT = mean(gains[data$a[in_both_arms(data)] == 1L])))
}

# A study in which the ill are scarce, with the other sample as its attribute `population`.
study_and_others <- function(n, effect = 0, shift = 1, regions = 1L, census = FALSE) {
  data <- relatives(n)
  data$s <- sample.int(regions, n, TRUE)
  data$x <- if (census) round(pmin(pmax(data$x, -2), 2)) else data$x
  illness <- 0.4 * data$x + 0.4 * (data$b - 0.4) + 0.7 * (abs(data$x) - 0.8)
  data$a <- flip(expit(illness - 0.5))
  place <- (regions > 1L) * (data$s %% 3L - 1L)
  risks <- expit(illness + place / 2 - 1 + cbind(0, effect * (0.2 + 0.8 * data$x + abs(data$x))))
  data$y <- flip(risks[cbind(seq_len(n), data$a + 1L)])
  enrolled <- flip(expit(0.5 - shift * illness + 0.4 * place)) == 1L
  others <- data[!enrolled, c("s", "x", "b")]
  if (census) {
    others <- stats::aggregate(list(.weight = rep(1, nrow(others))), others, sum)
  }
  structure(
    data[enrolled, ],
    population = others,
    truth = c(ATE = diff(colMeans(risks[!enrolled, ])))
  )
}

# The confounder x is missing at random, above all in the treated with a high outcome.
with_gaps <- function(n, effect = 0, size = n) {
  data <- data.frame(s = (seq_len(n) - 1L) %/% size, x = stats::rnorm(n), b = flip(rep(0.4, n)))
  data$a <- flip(expit(0.7 * data$x + 0.5 * data$b - 0.3))
  data$y <- effect * data$a + data$x + data$b + data$s / 10 + stats::rnorm(n)
  data$x[flip(expit(data$a * data$y - 1.7)) == 1L] <- NA
  structure(data, truth = c(ATE = effect))
}
