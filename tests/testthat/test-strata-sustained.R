# Table 20.1 of Hernán and Robins, Causal Inference: What If.
what_if <- function() {
  cells <- expand.grid(second = 0:1, low = 0:1, first = 0:1)
  cells$y <- rep(c(84, 52, 76, 44), each = 2L)
  people <- cells[rep(1:8, 800 * c(3, 2, 3, 12, 6, 4, 2, 8)), ]
  id <- seq_len(nrow(people))
  rbind(
    data.frame(id, visit = 1, low = 0, a = people$first, y = NA),
    data.frame(id, visit = 2, low = people$low, a = people$second, y = people$y)
  )
}

grace <- list(never = ~0, soon = ~ ifelse(.last == 1 | .period >= 3, 1, NA))

test_that("the textbook's table has its known means", {
  strategies <- list(never = ~0, always = ~1, late = ~ .period == 2, if_low = ~ low == 1)
  fit <- strata_sustained(y ~ a | low, what_if(), id, strategies, period = visit)
  expect_equal(tidy(fit, what = "arms")$estimate, rep(60, 4L))
  expect_equal(tidy(fit)$std.error[[1L]], 0.16733723, tolerance = 1e-7)
  crude <- strata_sustained(y ~ a | 1, what_if(), id, period = visit)
  expect_equal(tidy(crude, what = "arms")$estimate, c(68, 164 / 3))
  expect_draws(plot(crude))
})

test_that("the transplant study has its known risks", {
  skip_if_not_installed("survival")
  formula <- Surv(start, stop, event) ~ transplant | 1
  warnings <- capture_warnings(
    fit <- strata_sustained(formula, survival::heart, id, grace, 360, every = 30)
  )
  known <- c(0.76936645, 0.64226103, 0.14789211, 0.05994727)
  expect_equal(
    unlist(tidy(fit, what = "arms")[c("estimate", "std.error")], use.names = FALSE),
    known,
    tolerance = 1e-7
  )
  expect_match(warnings, "effective size is under 30", all = FALSE)
  expect_match(warnings, "change treatment inside period 1", all = FALSE)
  expect_snapshot(summary(fit))
})

test_that("one period is the ordinary fit, and the natural course is Kaplan and Meier's", {
  data <- on_and_off()
  first <- data[data$period == 1L, ]
  columns <- c("estimate", "std.error")
  expect_equal(
    figures(strata_sustained(Surv(period, status) ~ a | sex, data, id, at = 1), columns),
    figures(strata_ate(status ~ a | sex, first), columns),
    tolerance = 2e-3
  )
  fit <- strata_sustained(by_period, data, id, list(never = ~0, natural = ~NA), at = 1:5)
  last <- data[!duplicated(data$id, fromLast = TRUE), ]
  # Loss is allowed for within each treatment, so the two differ a little.
  hazards <- tapply(data$status, data$period, mean)
  expect_equal(
    subset(tidy(fit, what = "arms"), arm == "natural")$estimate,
    as.vector(1 - cumprod(1 - hazards)),
    tolerance = 0.01
  )
  never <- data[stats::ave(data$a, data$id, FUN = cumsum) == 0, ]
  hazards <- tapply(never$status, never$period, mean)
  expect_equal(
    subset(tidy(fit, what = "curves"), strategy == "never")$estimate,
    as.vector(1 - cumprod(1 - hazards))
  )
  periods <- subset(tidy(fit, what = "periods"), strategy == "never")
  expect_equal(periods$following, as.vector(table(never$period)))
  expect_equal(periods$events, as.vector(tapply(never$status, never$period, sum)))
  expect_equal(
    periods$following[-1L] + periods$leaving[-1L],
    with(periods, following - events - lost)[-5L]
  )
  expect_equal(nobs(fit), nrow(last))
  expect_between(diag(stats::cov2cor(vcov(fit))[-1L, ]), 0.5, 0.99)
})

test_that("`adjust` removes the bias of feedback, and neither order nor names nor units matter", {
  data <- on_and_off(6000)
  fit <- quietly(strata_sustained(by_period, data, id, adjust = ~ marker + sex))
  expect_covers(fit, 0)
  expect_gt(tidy(update(fit, adjust = NULL))$statistic, 5)
  curves <- tidy(fit, what = "curves")
  expect_lt(max(abs(curves$weights.alone - curves$models.alone) / curves$std.error), 3)
  expect_lt(max(abs(tidy(fit, what = "balance")$shift)), 0.25)
  other <- transform(
    data,
    id = paste0("p", 7000 - id),
    marker = 2 * marker,
    a = factor(a, 0:1, c("none", "drug"))
  )
  expect_same(quietly(update(fit, data = other[rev(seq_len(nrow(data))), ])), fit, tolerance = 1e-6)
  expect_same(withr::with_options(list(manystrata.threads = 1), quietly(update(fit))), fit)
  ratio <- quietly(update(fit, scale = "ratio"))
  expect_equal(unname(coef(ratio)), diff(log(tidy(fit, what = "arms")$estimate)))
  expect_draws(plot(fit))
  expect_identical(printed(unserialize(serialize(fit, NULL))), printed(fit))
  data$marker[[1L]] <- 0
  expect_refusal(update(fit, level = 0.9), "a difference in")
})

test_that("start-stop rows give the periods' result, and clusters of copies add nothing", {
  data <- on_and_off()
  fit <- strata_sustained(Surv(period, status) ~ a | sex, data, id, at = 4)
  spells <- transform(data, from = 7 * period - 7, to = 7 * period - 3 * status)
  cut <- strata_sustained(Surv(from, to, status) ~ a | sex, spells, id, at = 28, every = 7)
  columns <- c("estimate", "std.error")
  expect_equal(figures(cut, columns), figures(fit, columns))
  twins <- rbind(data, transform(data, id = -id))
  expect_equal(
    figures(update(fit, data = twins, cluster = abs(id)), columns),
    figures(fit, columns),
    tolerance = 5e-3
  )
  died <- transform(data, status = factor(ifelse(status == 1, 1 + id %% 2, 0)))
  risks <- function(formula) {
    tidy(strata_sustained(formula, died, id, at = 4), what = "arms")$estimate
  }
  expect_equal(
    risks(Surv(period, status) ~ a | sex) +
      risks(Surv(period, factor(status, c(0, 2, 1))) ~ a | sex),
    tidy(fit, what = "arms")$estimate
  )
})

test_that("each fault in the rows names the person and the cause", {
  data <- on_and_off(300)
  data <- data[order(data$id, data$period), ]
  who <- data$id[data$period == 5L][[1L]]
  at <- which(data$id == who)
  fails <- function(rows, text, formula = by_period, ...) {
    expect_refusal(quietly(strata_sustained(formula, rows, id, ...)), paste0(who, ".*", text))
  }
  fails(data[-at[[3L]], ], "gap between periods 2 and 4")
  fails(data[c(seq_len(nrow(data)), at[[2L]]), ], "period 2 twice")
  fails(data[-at[[1L]], ], "starts in period 2")
  fails(transform(data, status = replace(status, at[[2L]], 1)), "row after their event")
  fails(transform(data, ward = seq_along(id) == at[[2L]]), "in two clusters", cluster = ward)
  gaps <- transform(data, marker = replace(marker, at[[2L]], NA))
  expect_refusal(
    strata_sustained(by_period, gaps, id, adjust = ~marker),
    paste0("`marker` is missing in row ", at[[2L]], ", for the person ", who)
  )
  fails(
    gaps,
    "no `marker`, which the strategy `high` reads",
    strategies = list(never = ~0, high = ~ marker > 0)
  )
  spells <- Surv(from, period, status) ~ a | 1
  shifted <- function(by, row = at[[3L]]) {
    transform(data, from = period - 1 + by * (seq_along(id) == row))
  }
  fails(shifted(0.5), "gap from 2 to 2.5", spells, every = 1)
  fails(shifted(-0.5), "overlap from 1.5 to 2", spells, every = 1)
  fails(shifted(0.5, at[[1L]]), "starts at 0.5, not 0", spells, every = 1)
  expect_refusal(strata_sustained(spells, shifted(0), id), "need `every`")
  expect_refusal(strata_sustained(spells, shifted(0), id, every = 2, at = 3), "multiple of `every`")
})

test_that("a strategy that cannot be judged is refused", {
  data <- on_and_off(600)
  with_rule <- function(rule, ...) {
    quietly(strata_sustained(by_period, data, id, list(never = ~0, own = rule), ...))
  }
  expect_refusal(with_rule(~ marker > 99 | .period > 1 & id < 0, at = 2), "same as an earlier one")
  expect_refusal(
    with_rule(~ .period %% 2, at = 5),
    "Nobody follows the strategy `own` through period"
  )
  expect_refusal(with_rule(~1, at = 9), "through period 6")
  expect_refusal(with_rule(~a), "reads `a`")
  expect_refusal(with_rule(~ status == 0), "reads `status`")
  expect_refusal(with_rule(~marker), "must give each row 1")
  expect_refusal(with_rule(1), "one-sided formulas")
  expect_refusal(with_rule(~1, every = 30), "no effect")
  expect_refusal(strata_sustained(by_period, data), "`id` is needed")
  expect_refusal(strata_sustained(marker ~ a | 1, data, id), "need their periods")
  expect_refusal(
    quietly(strata_sustained(Surv(period, status) ~ a | id %/% 3, data, id)),
    "strata are too small"
  )
})

test_that("loss inside a long period gets a warning", {
  withr::local_seed(1)
  data <- data.frame(id = 1:2000, a = 0:1, from = 0, event = stats::rexp(2000, 0.2))
  end <- pmin(stats::rexp(2000, 0.05 + 0.6 * data$a), 2)
  data[c("to", "status")] <- list(pmin(data$event, end), data$event <= end)
  formula <- Surv(from, to, status) ~ a | 1
  expect_caution(
    strata_sustained(formula, data, id, every = 1),
    "\"always\", far more followers are censored inside period 1"
  )
  expect_silent(strata_sustained(formula, data, id, every = 0.05, at = 1))
})
