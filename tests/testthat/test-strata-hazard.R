skip_if_not_installed("survival")

cox <- function(formula, data, ...) {
  environment(formula) <- asNamespace("survival")
  unname(stats::coef(survival::coxph(formula, data, ...)))
}

within_strata <- function(...) quietly(strata_hazard(..., type = "conditional"))

expect_known <- function(fit, estimate, error) {
  expect_lt(max(abs(figures(fit, c("estimate", "std.error")) - c(estimate, error))), 1e-6)
}

test_that("the marginal ratio has its known values, and is near Cox's with no confounder", {
  deaths <- colon_deaths()
  alone <- strata_hazard(Surv(time, status) ~ rx | 1, deaths, at = 1825)
  expect_known(alone, -0.334392, 0.125637)
  peer <- cox(Surv(pmin(time, 1825), status & time <= 1825) ~ I(rx != "Obs"), deaths)
  expect_equal(tidy(alone)$crude, peer, tolerance = 1e-7)
  expect_lt(abs(coef(alone) - peer), 0.002)
  expect_known(quietly(strata_hazard(colon_formula, deaths, at = 1825)), -0.283076, 0.135142)

  patients <- transform(survival::mgus2, months = ifelse(pstat == 1, ptime, futime))
  patients$cause <- factor(with(patients, ifelse(pstat == 1, 1, 2 * death)))
  fit <- strata_hazard(Surv(months, cause) ~ sex == "M" | 1, patients, at = 240)
  expect_known(fit, -0.038667, 0.192791)
  expect_match(printed(fit), "cause-specific")
})

test_that("the conditional ratio has its known values, and is Cox's in pairs", {
  eyes <- within_strata(Surv(futime, status) ~ trt | id, survival::retinopathy)
  expect_known(eyes, -0.962276, 0.191526)
  peer <- cox(Surv(futime, status) ~ trt + strata(id), survival::retinopathy, ties = "breslow")
  expect_equal(unname(coef(eyes)), peer, tolerance = 1e-6)

  hearts <- quietly(strata_hazard(Surv(start, stop, event) ~ transplant | surgery, survival::heart))
  expect_known(hearts, 0.143803, 0.298646)
  expect_equal(
    tidy(hearts)$crude,
    cox(Surv(start, stop, event) ~ transplant, survival::heart),
    tolerance = 1e-7
  )
  expect_equal(glance(hearts)$method, "conditional")
  stored <- transform(survival::heart, spell = survival::Surv(start, stop, event))
  expect_same(quietly(strata_hazard(spell ~ transplant | surgery, stored)), hearts)
})

test_that("with `adjust` the conditional ratio is near Cox's with those covariates", {
  hearts <- quietly(strata_hazard(
    Surv(start, stop, event) ~ transplant | 1,
    survival::heart,
    adjust = ~ age + surgery
  ))
  expect_covers(
    hearts,
    cox(Surv(start, stop, event) ~ transplant + age + surgery, survival::heart)[[1L]]
  )
  expect_between(tidy(hearts)$std.error, 0.29, 0.37)
  people <- transform(
    subset(survival::flchain, futime > 0),
    top = flc.grp == 10,
    exit = age + futime / 365.25
  )
  fit <- quietly(strata_hazard(
    Surv(age, exit, death) ~ top | 1,
    people,
    adjust = ~ sex + sample.yr
  ))
  expect_lt(
    abs(coef(fit) - cox(Surv(age, exit, death) ~ top + sex + sample.yr, people)[[1L]]),
    0.03
  )
})

test_that("both ratios remove confounding that the crude one keeps", {
  data <- measured(3000)
  withr::local_seed(2)
  event <- stats::rexp(3000, 0.1 * exp((data$age - 60) / 15 + 0.4 * log(data$crp)))
  end <- pmin(stats::rexp(3000, 0.05 * exp(data$a * (data$age - 50) / 15)), 5)
  data[c("t", "status")] <- list(pmin(event, end), event <= end)
  for (type in c("marginal", "conditional")) {
    fit <- quietly(strata_hazard(Surv(t, status) ~ a | site, data, type = type, adjust = markers))
    expect_covers(fit, 0)
    expect_gt(tidy(fit)$crude, 0.3)
    expect_same(quietly(update(fit, data = data[3000:1, ])), fit)
    expect_gt(nrow(tidy(strata_diagnose(fit), what = "balance")), 3L)
    expect_match(printed(strata_diagnose(fit)), "Standardised differences")
    expect_draws(plot(fit))
  }
})

test_that("counts, subgroups and further arms are what their definitions say", {
  data <- cohort(900)
  for (type in c("marginal", "conditional")) {
    fit <- function(data, ..., formula = Surv(t, status) ~ a | z) {
      quietly(strata_hazard(formula, data, at = 12, type = type, ...))
    }
    expect_same(fit(data, counts = k), fit(data[rep(seq_len(900), data$k), ]))
    each <- lapply(split(data, data$g), function(rows) {
      figures(fit(rows), c("estimate", "std.error", "crude"))
    })
    expect_equal(
      figures(fit(data, by = g), c("estimate", "std.error", "crude")),
      c(do.call(rbind, each))
    )
    three <- fit(data, formula = Surv(t, status) ~ z | g, reference = "p")
    expect_equal(
      tidy(three)$crude,
      cox(Surv(pmin(t, 12), status & t <= 12) ~ z, data),
      tolerance = 1e-7
    )
    expect_between(stats::cov2cor(vcov(three))[1L, 2L], 0.3, 0.7)
    arms <- tidy(three, what = "arms")
    expect_equal(arms$time, as.vector(tapply(pmin(data$t, 12), data$z, sum)))
    expect_equal(arms$events, as.vector(tapply(data$status & data$t <= 12, data$z, sum)))
  }
  pair <- within_strata(Surv(t, status) ~ z | g, subset(data, z != "r"), at = 12, reference = "p")
  expect_equal(coef(three)[[1L]], coef(pair)[[1L]])
})

test_that("whole weights give the ratio of repeated rows, and a survey that of its clusters", {
  data <- cohort(900)
  fit <- function(data, ...) quietly(strata_hazard(Surv(t, status) ~ a | z, data, at = 12, ...))
  expect_lt(abs(coef(fit(data, weights = k)) - coef(fit(data, counts = k))), 0.01)
  skip_if_not_installed("survey")
  design <- survey::svydesign(~id, weights = ~w, data = data)
  columns <- c("estimate", "std.error")
  expect_equal(
    figures(fit(design), columns),
    figures(fit(data, weights = w, cluster = id), columns)
  )
})

test_that("splitting follow-up changes nothing, and a row is at risk in (start, stop]", {
  data <- transform(cohort(), person = seq_len(600))
  rows <- survival::survSplit(
    data = data,
    cut = c(3, 7.5),
    end = "t",
    event = "status",
    start = "from"
  )
  whole <- within_strata(Surv(t, status) ~ a | z, data)
  split <- quietly(strata_hazard(Surv(from, t, status) ~ a | z, rows))
  expect_equal(
    figures(split, c("estimate", "std.error", "crude")),
    figures(whole, c("estimate", "std.error", "crude"))
  )
  # At time 2 the late entrant is not yet at risk: R = 1/2, and at time 3, S = 1/2.
  rows <- data.frame(from = c(0, 0, 2), to = c(2, 3, 4), status = c(1, 1, 0), a = c(1, 0, 1))
  expect_equal(unname(coef(quietly(strata_hazard(Surv(from, to, status) ~ a | 1, rows)))), 0)
})

test_that("the default end of the marginal ratio is the last time with 10 at risk in every arm", {
  data <- cohort()
  last <- min(tapply(data$t, data$a, function(times) sort(times, TRUE)[[10L]]))
  fit <- quietly(strata_hazard(Surv(t, status) ~ a | z, data))
  expect_same(fit, quietly(strata_hazard(Surv(t, status) ~ a | z, data, at = last)))
  expect_match(printed(fit), paste0("time ", last, ", the last with 10 at risk"))
  expect_same(quietly(update(fit, data = data)), fit)
  expect_equal(nrow(augment(fit)), 600L)
  expect_refusal(quietly(strata_hazard(timed, data[1:15, ])), "never has 10 people at risk")
})

test_that("hazards that cross get a warning that points to the risks", {
  withr::local_seed(1)
  data <- data.frame(a = rep(0:1, 500), status = 1)
  data$t <- stats::rweibull(1000, 0.7 + data$a)
  for (type in c("marginal", "conditional")) {
    expect_caution(
      fit <- strata_hazard(Surv(t, status) ~ a | 1, data, type = type),
      "not proportional.*strata_ate"
    )
    expect_lt(glance(fit)$p.value.proportional, 1e-6)
  }
})

test_that("what has no hazard ratio is refused with the cause", {
  data <- cohort()
  for (type in c("marginal", "conditional")) {
    expect_refusal(
      strata_hazard(Surv(t, status * (1 - a)) ~ a | z, data, type = type),
      "\"1\" has no event"
    )
  }
  expect_refusal(strata_hazard(y ~ a | z, data), "needs a time and a status")
  expect_refusal(strata_hazard(timed, data, at = 3:4), "one end of follow-up")
  expect_refusal(strata_hazard(timed, data, at = 500), "followed only to")
  expect_refusal(strata_hazard(timed, data, type = "cox"), "must be one of")
  expect_refusal(within_strata(timed, data, weights = w), "conditional ratio cannot use `weights`")
  expect_refusal(within_strata(timed, data, estimand = "ATT"), "`estimand` would have no effect")
  expect_refusal(within_strata(timed, data, censoring_model = TRUE), "needs no model of censoring")
  expect_refusal(strata_hazard(timed, data, adjust = ~w, censoring_model = FALSE), "always models")
  data$from <- replace(numeric(600), 7L, data$t[[7L]])
  expect_refusal(strata_hazard(Surv(from, t, status) ~ a | z, data), "Row 7 has `from`")
  expect_refusal(strata_hazard(Surv(t - 99, t, status) ~ a | z, data), "not before 0")
  expect_refusal(
    quietly(strata_hazard(Surv(t / 2, t, status) ~ a | z, data, type = "marginal")),
    "delayed entry"
  )
  apart <- data.frame(t = 1:4, status = c(1, 0, 1, 0), a = c(1, 1, 0, 0), s = c(1, 1, 2, 2))
  expect_refusal(within_strata(Surv(t, status) ~ a | s, apart), "or the reverse")
})

test_that("a set with no case adds nothing", {
  eyes <- survival::retinopathy
  informative <- eyes[stats::ave(eyes$status, eyes$id) > 0, ]
  formula <- Surv(futime, status) ~ trt | id
  expect_equal(coef(within_strata(formula, informative)), coef(within_strata(formula, eyes)))
})

test_that("repeated events need the person, and the print says what is assumed", {
  formula <- Surv(tstart, tstop, status) ~ treat | 1
  expect_caution(alone <- strata_hazard(formula, survival::cgd), "several events")
  expect_match(printed(alone), "nobody has two events")
  fit <- quietly(strata_hazard(formula, survival::cgd, cluster = id))
  peer <- survival::coxph(
    survival::Surv(tstart, tstop, status) ~ treat,
    survival::cgd,
    cluster = id
  )
  expect_between(tidy(fit)$std.error / sqrt(c(stats::vcov(peer))), 1, 1.25)
  expect_no_match(printed(fit), "two events")
})

test_that("each ratio prints which it is, and is saved whole", {
  marginal <- quietly(strata_hazard(colon_formula, colon_deaths(), at = 1825))
  hearts <- quietly(strata_hazard(Surv(start, stop, event) ~ transplant | surgery, survival::heart))
  expect_snapshot(summary(marginal))
  expect_snapshot(hearts)
  expect_identical(printed(unserialize(serialize(hearts, NULL))), printed(hearts))
  expect_equal(tidy(hearts, exponentiate = TRUE)$crude, exp(tidy(hearts)$crude))
  expect_message(strata_evalue(marginal), "rare event")
})

test_that("rows that start after `at` are counted", {
  rows <- survival::heart
  fit <- function(...) strata_hazard(Surv(start + 5, stop + 5, event) ~ transplant | 1, rows, ...)
  expect_match(printed(quietly(fit(at = 55))), paste(sum(rows$start >= 50), "start at time 55"))
  expect_refusal(fit(at = 3), "Every row starts after")
})
