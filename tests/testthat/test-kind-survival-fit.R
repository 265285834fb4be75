test_that("the colon trial gives its known values", {
  data <- colon_deaths()
  fit <- strata_ate(colon_formula, data, at = 1825)
  expect_equal(figures(fit, 3:4), c(-0.09317466, 0.04299644), tolerance = 1e-7)
  expect_equal(df.residual(fit), 168.1258, tolerance = 1e-6)
  ratio <- update(fit, scale = "ratio")
  expect_equal(figures(ratio, 3:4), c(-0.22240163, 0.10430442), tolerance = 1e-7)
  expect_equal(figures(update(fit, . ~ . | 1), "estimate"), -0.10834616, tolerance = 1e-7)
})

test_that("with no confounder the arms are those of survfit()", {
  skip_if_not_installed("survival")
  data <- cohort()
  arms <- function(formula, ...) tidy(strata_ate(formula, data, ...), what = "arms")
  at <- c(3, 7.5, 12)
  by_time <- function(values) c(t(matrix(values, length(at))))
  curve <- survival::survfit(survival::Surv(t, status) ~ a, data)
  peer <- summary(curve, at)
  own <- arms(Surv(t, status) ~ a | 1, at = at)
  expect_equal(own$estimate, by_time(1 - peer$surv))
  expect_equal(own$crude, own$estimate)
  expect_equal(own$std.error, by_time(peer$std.err), tolerance = 0.005)
  follow_up <- strata_ate(timed, data, at = at)$follow_up
  expect_equal(follow_up$at_risk, by_time(peer$n.risk))
  expect_equal(follow_up$events, by_time(apply(matrix(peer$n.event, 3L), 2L, cumsum)))

  means <- unname(summary(curve, rmean = 12)$table[, "rmean"])
  expect_equal(arms(Surv(t, status) ~ a | 1, at = 12, measure = "rmst")$estimate, means)
  expect_equal(arms(Surv(t, cause) ~ a | 1, at = 12, measure = "rmst")$estimate, means)

  competing <- summary(survival::survfit(survival::Surv(t, cause) ~ a, data), at)
  expect_equal(arms(Surv(t, cause) ~ a | 1, at = at)$estimate, by_time(competing$pstate[, 2L]))
  weighted <- summary(survival::survfit(survival::Surv(t, status) ~ a, data, weights = w), at)
  expect_equal(
    arms(Surv(t, status) ~ a | 1, at = at, weights = w)$estimate,
    by_time(1 - weighted$surv)
  )
})

test_that("each method and option is that of the peer's pseudo-values", {
  data <- cohort()
  options <- list(
    list(),
    list(method = "plugin", interval = "influence"),
    list(method = "polynomial"),
    list(estimand = "ATT", scale = "ratio"),
    list(estimand = "ATO"),
    list(cluster = "id")
  )
  columns <- c("estimate", "std.error", "df")
  for (status in c("status", "cause")) {
    data$end <- data[[status]]
    for (measure in c("risk", "rmst")) {
      data$pseudo <- peer_pseudo(data$t, data$end, data$a, 10.5, measure)
      for (option in options) {
        fit <- function(...) tidy(quietly(do.call(strata_ate, c(list(..., data = data), option))))
        own <- fit(Surv(t, end) ~ a | x + z, at = 10.5, measure = measure)
        expect_equal(own[columns], fit(pseudo ~ a | x + z)[columns])
      }
    }
  }
})

test_that("pseudo-values are taken within arms, subgroups and censoring groups", {
  data <- cohort(1500)
  data$pseudo <- peer_pseudo(data$t, data$status, data[c("a", "g", "z")], 8)
  own <- strata_ate(timed, data, at = 8, by = g, censoring = z)
  expect_equal(figures(own), figures(strata_ate(pseudo ~ a | x + z, data, by = g)))
  crossed <- strata_ate(timed, data, at = 8, censoring = g + z)
  expect_equal(figures(crossed), figures(strata_ate(pseudo ~ a | x + z, data)))
  data$pseudo <- peer_pseudo(data$t, data$status, data$k, 8)
  many <- strata_ate(Surv(t, status) ~ k | x, data, at = 8, reference = 2)
  plain <- strata_ate(pseudo ~ k | x, data, reference = 2)
  expect_equal(figures(many), figures(plain))
  expect_equal(vcov(many), vcov(plain))
})

test_that("without censoring, everything is as for the 0/1 outcome", {
  data <- transform(cohort(), ended = 1, y = t <= 6)
  formula <- Surv(t, ended) ~ a | x + z
  for (method in c("moment", "manski")) {
    own <- strata_bounds(formula, data, method, at = 6)
    plain <- strata_bounds(y ~ a | x + z, data, method)
    expect_equal(figures(own, c("lower", "upper")), figures(plain, c("lower", "upper")))
  }
  odds <- strata_ate(formula, data, at = 6, scale = "odds")
  expect_equal(figures(odds), figures(strata_ate(y ~ a | x + z, data, scale = "odds")))
  means <- strata_bounds(formula, data, "manski", at = 6, measure = "rmst")
  plain <- strata_bounds(pmin(t, 6) ~ a | x + z, data, "manski", range = c(0, 6))
  expect_equal(figures(means, c("lower", "upper")), figures(plain, c("lower", "upper")))
})

test_that("several times give the rows of each time alone", {
  data <- cohort(1500)
  at <- c(4, 9)
  for (front in list(strata_ate, strata_bounds)) {
    run <- function(at) front(Surv(t, status) ~ k | x, data, at = at, reference = 1, by = g)
    both <- run(c(9, 4, 9))
    expect_equal(tidy(both)[-1L], do.call(rbind, lapply(at, function(at) tidy(run(at))[-1L])))
    expect_equal(anyDuplicated(tidy(both)$term), 0L)
    expect_equal(
      confint(both, level = 0.8)[5:8, ],
      confint(run(9), level = 0.8),
      ignore_attr = TRUE
    )
  }
  fit <- function(at) strata_ate(Surv(t, status) ~ k | x, data, at = at, reference = 1, by = g)
  expect_equal(vcov(fit(at))[5:8, 5:8], vcov(fit(9)), ignore_attr = TRUE)
  expect_between(diag(stats::cov2cor(vcov(fit(at)))[1:4, 5:8]), 0.2, 0.95)
  expect_equal(fit(at)$joint$p, c(fit(4)$joint$p, fit(9)$joint$p))
  expect_equal(
    tidy(fit(at), what = "arms", conf.level = 0.8),
    rbind(
      tidy(fit(4), what = "arms", conf.level = 0.8),
      tidy(fit(9), what = "arms", conf.level = 0.8)
    )
  )
})

test_that("a time with no ratio is NA, and leaves the others whole", {
  data <- cohort()
  expect_caution(fit <- strata_ate(timed, data, at = c(0.5, 8), scale = "ratio"), "at=0.5")
  expect_equal(unname(coef(fit)), c(NA, figures(update(fit, at = 8), "estimate")))
  expect_refusal(strata_ate(timed, data, at = 0.5, scale = "ratio"), "means above 0")
})

test_that("the bootstrap computes the pseudo-values again", {
  data <- data.frame(
    a = rep(0:1, c(3, 60)),
    t = c(1, 2, 3, rep(3, 60)),
    status = c(0, 1, rep(0, 61))
  )
  withr::local_seed(1)
  fit <- quietly(strata_ate(Surv(t, status) ~ a | 1, data, at = 2.5, interval = "bootstrap"))
  # The controls' pseudo-values are 1/2, 5/4 and -1/4, so a mean of those could leave [0, 1].
  expect_equal(range(fit$replicates[[1L]]), c(-1, 0))
})

test_that("a seeded bootstrap depends on neither the order of rows nor their grouping", {
  data <- cohort()
  run <- function(data, ...) {
    withr::local_seed(1)
    steady(strata_ate(timed, data, at = c(5, 9), interval = "bootstrap", replicates = 400, ...))
  }
  expanded <- data[rev(rep(seq_len(nrow(data)), data$k)), ]
  fit <- run(expanded)
  expect_same(run(data, counts = k), fit)
  analytic <- strata_ate(timed, expanded, at = c(5, 9))
  expect_equal(figures(fit, "std.error"), figures(analytic, "std.error"), tolerance = 0.15)
  expect_same(strata_ate(timed, data, at = c(5, 9), counts = k), analytic)
})

test_that("a fit is plain data, and update() notices another follow-up", {
  data <- cohort()
  at <- 8
  fit <- strata_ate(timed, data, at = at, scale = "ratio")
  expect_identical(printed(unserialize(serialize(fit, NULL))), printed(fit))
  expect_equal(strata_evalue(fit)$estimate, exp(unname(coef(fit))))
  expect_refusal(strata_evalue(update(fit, measure = "rmst")), "risk ratio")
  at <- 9
  expect_refusal(update(fit, level = 0.9), "`at`")
})

# The sick are treated more and, if treated, lost sooner. Treatment has no effect.
lost_if_sick <- function(n = 6000, dependence = 1, seed = 1) {
  withr::local_seed(seed)
  data <- data.frame(sev = sample(0:2, n, TRUE), g = sample(2, n, TRUE))
  data$a <- rbinom(n, 1, plogis(data$sev - 1))
  rate <- 0.04 * 3^data$sev
  ends <- cbind(rexp(n, rate), rexp(n, 0.1 * exp(dependence * data$a * (data$sev - 1))))
  data[c("t", "status")] <- list(pmin(ends[, 1], ends[, 2]), as.integer(ends[, 1] < ends[, 2]))
  structure(data, risk = mean(1 - exp(-5 * rate)), rmst = mean((1 - exp(-5 * rate)) / rate))
}

test_that("a model of censoring gives the true risks and mean times where pseudo-values do not", {
  data <- lost_if_sick()
  expect_caution(
    plain <- strata_ate(Surv(t, status) ~ a | sev, data, at = 5),
    "censoring_model = TRUE"
  )
  expect_lt(confint(plain)[[2]], 0)
  expect_caution(strata_bounds(Surv(t, status) ~ a | sev, data, at = 5), "Censoring follows")
  for (measure in c("risk", "rmst")) {
    fit <- strata_ate(
      Surv(t, status) ~ a | sev,
      data,
      at = 5,
      measure = measure,
      censoring_model = TRUE
    )
    arms <- tidy(fit, what = "arms")
    expect_lt(max(abs(arms$estimate - attr(data, measure)) / arms$std.error), 3)
  }
  expect_match(printed(fit), "Censoring is modelled")
  bounds <- tidy(strata_bounds(Surv(t, status) ~ a | sev, data, at = 5, censoring_model = TRUE))
  expect_between(0, bounds$conf.low, bounds$conf.high)
})

test_that("the model is on with `adjust`, and sees its columns, its codes and `censoring`", {
  data <- transform(lost_if_sick(), dx = c("", "I10", "I50")[sev + 1])
  formula <- Surv(t, status) ~ a | 1
  expect_covers(fit <- strata_ate(formula, data, at = 5, adjust = ~sev), 0)
  expect_covers(strata_ate(formula, data, at = 5, adjust = ~ strata_codes(dx)), 0)
  expect_caution(update(fit, censoring_model = FALSE), "Censoring follows")
  expect_equal(nrow(augment(fit)), 6000)
  crude <- tidy(
    strata_ate(formula, data, at = 5, censoring = sev, censoring_model = TRUE),
    what = "arms"
  )
  expect_equal(
    crude$estimate,
    c(tapply(1 - exp(-0.2 * 3^data$sev), data$a, mean)),
    tolerance = 0.05,
    ignore_attr = TRUE
  )
})

test_that("with nobody censored before `at`, the modelled outcome is the outcome", {
  data <- transform(cohort(), t = ifelse(cause == "censored", 40, t + v))
  fit <- function(...) {
    strata_ate(Surv(t, cause) ~ a | x + z, data, at = 12, censoring_model = TRUE, ...)
  }
  expect_equal(figures(fit()), figures(strata_ate(t <= 12 & cause == "relapse" ~ a | x + z, data)))
  expect_equal(figures(fit(measure = "rmst")), figures(strata_ate(pmin(t, 12) ~ a | x + z, data)))
})

test_that("with no confounder and few distinct times, the model gives Aalen and Johansen's risks", {
  data <- cohort()
  fit <- strata_ate(Surv(t, cause) ~ a | 1, data, at = 8, censoring_model = TRUE)
  expect_equal(
    unname(coef(fit)),
    peer_difference(data$t, as.integer(data$cause) - 1, data$a),
    tolerance = 1e-6
  )
  expect_equal(figures(fit), figures(update(fit, censoring_model = FALSE)), tolerance = 1e-3)
})

test_that("under independent censoring the model costs little, and the check is silent", {
  data <- lost_if_sick(dependence = 0)
  plain <- expect_silent(strata_ate(Surv(t, status) ~ a | sev + g, data, at = 5))
  fit <- update(plain, censoring_model = TRUE)
  expect_within_noise(fit, plain, 0.6)
  expect_lt(tidy(fit)$std.error / tidy(plain)$std.error, 1.1)
})

test_that("the model takes every option, and rows in any order or with counts", {
  data <- cohort()
  fit <- function(data, ...) {
    quietly(strata_ate(Surv(t, cause) ~ a | x + z, data, ..., censoring_model = TRUE))
  }
  one <- fit(data, at = 10)
  expect_same(fit(data[600:1, ], at = 10), one, tolerance = 1e-9)
  expect_same(
    fit(data, at = 10, counts = k),
    fit(data[rep(1:600, data$k), ], at = 10),
    tolerance = 1e-9
  )
  expect_equal(unname(coef(fit(data, at = c(5, 10)))[2]), unname(coef(one)))
  expect_equal(
    unname(coef(fit(data, at = 10, by = g))[2]),
    unname(coef(fit(data[data$g == "m", ], at = 10))),
    tolerance = 1e-4
  )
  options <- list(
    list(method = "assisted"),
    list(method = "polynomial"),
    list(estimand = "ATT", weights = "w"),
    list(estimand = "ATO", cluster = "id"),
    list(population = data[1:300, ]),
    list(interval = "bootstrap", replicates = 50)
  )
  for (own in options) {
    plain <- quietly(do.call(strata_ate, c(list(Surv(t, cause) ~ a | x + z, data, at = 10), own)))
    expect_within_noise(do.call(fit, c(list(data, at = 10), own)), plain, 1)
  }
  expect_refusal(strata_ate(timed, data, at = 5, censoring_model = "yes"), "TRUE or FALSE")
})

test_that("a group that ends early is shown the model, which says that it extrapolates", {
  data <- lost_if_sick(dependence = 0)
  data <- transform(data, status = status * (g == 1 | t < 2), t = ifelse(g == 1, t, pmin(t, 2)))
  fit <- function(...) strata_ate(Surv(t, status) ~ a | sev, data, at = 5, censoring = g, ...)
  expect_refusal(fit(), "censoring_model =\\s+TRUE")
  expect_caution(modelled <- fit(censoring_model = TRUE), "extrapolates")
  expect_covers(modelled, 0)
})

test_that("the covariance across times gives the variance of the effect between two times", {
  data <- cohort()
  pseudo <- lapply(c(4, 9), function(at) {
    peer_pseudo(data$t, data$status, interaction(data$a, data$g), at)
  })
  data$between <- pseudo[[2L]] - pseudo[[1L]]
  for (cluster in list(NULL, quote(id))) {
    curve <- quietly(strata_ate(timed, data, at = c(4, 9), by = g, cluster = !!cluster))
    later <- cbind(-diag(2L), diag(2L))
    direct <- quietly(strata_ate(between ~ a | x + z, data, by = g, cluster = !!cluster))
    expect_equal(later %*% vcov(curve) %*% t(later), vcov(direct), ignore_attr = TRUE)
  }
  plain <- quietly(strata_ate(
    Surv(t, status) ~ z | g,
    data,
    at = c(4, 9),
    reference = "p",
    scale = "ratio"
  ))
  modelled <- quietly(update(plain, adjust = ~w))
  expect_lt(max(abs(stats::cov2cor(vcov(modelled)) - stats::cov2cor(vcov(plain)))), 0.03)
  expect_gt(min(eigen(vcov(modelled))$values), 0)

  skip_if_not_installed("marginaleffects")
  withr::local_options(marginaleffects_safe = FALSE)
  test <- marginaleffects::hypotheses(curve, "b3 - b1 = 0")
  expect_equal(test$std.error, tidy(direct)$std.error[[1L]], tolerance = 1e-5)
})
