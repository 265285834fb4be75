test_that("people and cells give their known values", {
  formula <- status ~ rx | sex + obstruct + adhere + extent + surg + node4
  people <- function(...) figures(strata_rate(formula, colon_deaths(), time, "people", ...), 2:3)
  # The error is 0.141060 if small strata lack their factor 1 / (1 - omega / W).
  expect_equal(round(people("ATE"), 6L), c(-0.367697, 0.141117))
  cells <- function(...) figures(strata_rate(y ~ smoke | age, doctors(), n, "cells", ...), 2:3)
  expect_equal(cells("ATO"), c(0.35394864, 0.10719860), tolerance = 1e-7)
  expect_equal(cells("ATE"), c(0.35037740, 0.10785012), tolerance = 1e-7)
})

# Each stratum's weight and its arms' rates, from the definition. `whole` is before any deletion.
rate_terms <- function(rows, mean_times, estimand, whole = rows) {
  sums <- function(values) c(tapply(values, factor(rows$a, 0:1), sum, default = 0))
  time <- sums(rows$t)
  n <- sums(rows$t > 0)
  squares <- tabulate(whole$a + 1L, 2L)^2
  u <- (squares * time + 400 * n * mean_times) / (squares + 400)
  size <- c(ATE = sum(u), ATT = u[[2L]], ATC = u[[1L]], ATO = prod(u) / sum(u))[[estimand]]
  if (all(n > 0)) c(size * prod(time / u), sums(rows$visits) / time) else c(0, 0, 0)
}

test_that("people's rates and their error follow the definition, for each estimand and scale", {
  data <- cohort()
  strata <- split(data, paste(data$x, data$z))
  mean_times <- c(tapply(data$t, data$a, mean))
  for (estimand in c("ATE", "ATT", "ATC", "ATO")) {
    terms <- vapply(strata, rate_terms, numeric(3L), mean_times, estimand)
    total <- sum(terms[1L, ])
    rates <- unname(drop(terms[-1L, ] %*% terms[1L, ]) / total)
    for (scale in c("ratio", "difference")) {
      slopes <- c(-1, 1) / if (scale == "ratio") rates else 1
      residual <- function(rows, whole = rows) {
        own <- rate_terms(rows, mean_times, estimand, whole)
        own[[1L]] * sum(slopes * (own[-1L] - rates))
      }
      variance <- function(rows, omega) {
        if (nrow(rows) <= 8L || min(tabulate(rows$a + 1L, 2L)) <= 1L) {
          return(residual(rows)^2 / (1 - omega / total))
        }
        sum((residual(rows) - vapply(seq_len(nrow(rows)), \(i) residual(rows[-i, ], rows), 0))^2)
      }
      fit <- strata_rate(visits ~ a | x + z, data, t, "people", estimand, scale)
      expect_equal(tidy(fit, what = "arms")$estimate, rates)
      expect_equal(tidy(fit)$std.error, sqrt(sum(mapply(variance, strata, terms[1L, ]))) / total)
    }
  }
})

test_that("treatment that shortens follow-up where rates are low makes no effect", {
  data <- expand.grid(person = 1:300, a = 0:1, old = 0:1)
  data$years <- ifelse(data$a == 1 & data$old == 0, 1, 5)
  data$events <- data$years * (1 + 3 * data$old)
  for (estimand in c("ATE", "ATT", "ATC", "ATO")) {
    fit <- quietly(strata_rate(events ~ a | old, data, years, "people", estimand))
    expect_equal(unname(coef(fit)), 0)
  }
})

test_that("start-stop rows with their person's id give the result for whole people", {
  data <- transform(cohort(), person = seq_along(t))
  rows <- data[rep(data$person, data$visits + 1L), ]
  rows$t <- rows$t / (rows$visits + 1)
  rows$visits <- duplicated(rows$person, fromLast = TRUE)
  rows <- rows[order(rows$w * seq_len(nrow(rows)) %% 7), ]
  run <- function(data, ...) {
    quietly(strata_rate(visits ~ a | x + z, data, t, "people", cluster = person, ...))
  }
  expect_same(run(rows), run(data))
  expect_same(run(rows, "ATT", weights = w, by = g), run(data, "ATT", weights = w, by = g))
  expect_match(printed(run(rows)), "the rows of one person in a stratum and arm are one person")
  fit <- strata_rate(visits ~ a | x + z, rows, t, "people", cluster = person)
  sums <- rowsum(augment(fit, rows)$.weight * rows[c("visits", "t")], rows$a)
  expect_equal(sums$visits / sums$t, tidy(fit, what = "arms")$estimate)
  expect_equal(sums$t[[1L]] / sum(sums$t), 0.5, tolerance = 0.2)
})

test_that("clusters that are not people leave the estimate alone", {
  data <- transform(cohort(), ward = x %% 8L + 8L * a)
  run <- function(...) coef(quietly(strata_rate(visits ~ a | x %% 2L, data, t, "people", ...)))
  expect_equal(run(cluster = ward), run())
  expect_equal(run(cluster = id), run())
})

test_that("a survey's rates have the error of its own replicates", {
  skip_if_not_installed("survey")
  data <- transform(cohort(3000), unit = id %% 30L)
  design <- survey::svydesign(~unit, weights = ~w, data = data)
  run <- function(design) figures(strata_rate(visits ~ a | z, design, t, "people"), 2:3)
  peer <- survey::svyglm(visits ~ a + offset(log(t)), design, family = stats::quasipoisson())
  expect_equal(run(survey::as.svrepdesign(design)), run(design))
  expect_equal(run(design), unname(coef(summary(peer))["a", 1:2]), tolerance = 0.05)
})

test_that("with equal times, people's rates are means, under every data argument", {
  data <- transform(cohort(), t = 4)
  options <- list(
    list(),
    list(weights = "w"),
    list(cluster = "id"),
    list(by = "g"),
    list(counts = "k")
  )
  for (option in options) {
    own <- do.call(strata_rate, c(list(visits ~ a | x + z, data, quote(t), "people"), option))
    means <- do.call(strata_ate, c(list(visits ~ a | x + z, data, scale = "ratio"), option))
    expect_equal(figures(own), figures(means))
  }
  own <- strata_rate(visits ~ k | x, data, t, "people", reference = 1)
  expect_equal(vcov(own), vcov(strata_ate(visits ~ k | x, data, scale = "ratio", reference = 1)))
})

test_that("counts are repeated rows, equal weights are none, and large strata heed weights", {
  data <- transform(cohort(), same = 7)
  run <- function(data, ...) strata_rate(visits ~ a | x + z, data, t, "people", ...)
  expect_same(run(data, counts = k), run(data[rep(seq_len(nrow(data)), data$k), ]))
  expect_same(run(data, weights = same), run(data))
  dense <- function(...) coef(strata_rate(visits ~ a | x %% 2, cohort(6000), t, "people", ...))
  expect_equal(
    dense(weights = k * (1 + 9 * x %% 2)),
    dense(counts = k * (1 + 9 * x %% 2)),
    tolerance = 1e-3
  )
})

test_that("cells agree with metafor's Mantel-Haenszel rates", {
  skip_if_not_installed("metafor")
  data <- doctors()
  arms <- split(data, data$smoke)
  for (scale in c("ratio", "difference")) {
    peer <- metafor::rma.mh(
      x1i = arms$`1`$y,
      x2i = arms$`0`$y,
      t1i = arms$`1`$n,
      t2i = arms$`0`$n,
      measure = c(ratio = "IRR", difference = "IRD")[[scale]]
    )
    fit <- strata_rate(y ~ smoke | age, data, n, "cells", "ATO", scale)
    expect_equal(figures(fit, 2:3), unname(c(peer$beta, peer$se)))
  }
})

test_that("one stratum of cells is a Poisson regression, for any number of arms", {
  data <- data.frame(dose = c("none", "low", "high"), y = c(30, 41, 25), t = c(900, 800, 300))
  data$dose <- factor(data$dose, data$dose)
  fit <- strata_rate(y ~ dose | 1, data, t, "cells", reference = "none")
  peer <- stats::glm(y ~ dose + offset(log(t)), "poisson", data)
  expect_equal(unname(coef(fit)), unname(coef(peer)[-1L]))
  expect_equal(vcov(fit), vcov(peer)[-1L, -1L], ignore_attr = TRUE, tolerance = 1e-6)
})

test_that("the ATT of cells is observed over expected events, and a cell may be split", {
  data <- doctors()
  arms <- split(data, data$smoke)
  fit <- strata_rate(y ~ smoke | age, data, n, "cells", "ATT")
  expect_equal(exp(unname(coef(fit))), sum(arms$`1`$y) / sum(arms$`1`$n * arms$`0`$y / arms$`0`$n))
  halves <- rbind(
    transform(data, y = y %/% 2, n = n / 2),
    transform(data, y = y - y %/% 2, n = n / 2)
  )
  expect_same(update(fit, data = halves), fit)
})

test_that("a thin arm that changes the standard of person-time says by how much", {
  withr::local_seed(1)
  data <- data.frame(fit = rep(0:1, each = 500L), a = c(rep(0:1, 250L), rep(1:0, c(10L, 490L))))
  data$t <- stats::rexp(1000, ifelse(data$fit == 1L, 0.2, 2))
  data$e <- stats::rpois(1000, data$t * ifelse(data$fit == 1L, 0.5, 4))
  expect_caution(fit <- strata_rate(e ~ a | fit, data, t, "people"), "rows = \"cells\"")
  cells <- stats::aggregate(cbind(e, t) ~ a + fit, data, sum)
  direct <- strata_rate(e ~ a | fit, cells, t, "cells")
  control <- function(fit) tidy(fit, what = "arms")$estimate[[1L]]
  expect_equal(fit$cautions$value, control(direct) / control(fit), tolerance = 0.03)
})

test_that("with `adjust` it is near the Poisson regression, in few strata and in many", {
  data <- measured(3000)
  withr::local_seed(3)
  data$t <- stats::runif(3000, 0.5, 3) / (1 + data$a * (data$age < 60))
  data$y <- stats::rpois(3000, data$t * 0.4 * 1.5^data$a * exp((data$age - 60) / 15))
  peer <- stats::glm(y ~ a + age + offset(log(t)), stats::poisson, data)
  for (formula in c(y ~ a | site, y ~ a | id %/% 50, y ~ a | id %/% 4)) {
    fit <- quietly(strata_rate(formula, data, t, "people", adjust = markers))
    expect_lt(abs(coef(fit) - coef(peer)[["a"]]), 1.5 * tidy(fit)$std.error)
    expect_lt(tidy(fit)$std.error, 2 * sqrt(vcov(peer)[["a", "a"]]))
    expect_gt(coef(quietly(update(fit, adjust = NULL))) - log(1.5), 0.3)
    expect_same(quietly(update(fit, data = data[3000:1, ])), fit)
    expect_equal(coef(quietly(update(fit, time = 1000 * t))), coef(fit), tolerance = 0.02)
  }
  expect_true(all(is.na(tidy(fit, what = "arms")$estimate)))
  expect_match(printed(summary(fit)), "only the ratio holds")
  expect_refusal(update(fit, scale = "difference"), "long-lived")
  expect_refusal(update(fit, estimand = "ATO"), "neither the ATO")
  expect_refusal(update(fit, rows = "cells"), "cannot use `adjust`")
  expect_refusal(augment(fit), "no matching weights")
  switching <- transform(data, person = id %/% 2)
  expect_refusal(
    strata_rate(y ~ a | id %/% 4, switching, t, "people", cluster = person, adjust = markers),
    "change arm in strata of under 10.*strata_hazard"
  )
})
