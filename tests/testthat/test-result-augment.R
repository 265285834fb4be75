formula <- y ~ a | x + z

weighted_means <- function(rows, outcome = rows$y, groups = rows["a"]) {
  total <- function(values) c(tapply(values, groups, sum, na.rm = TRUE))
  unname(total(rows$.weight * outcome) / total(rows$.weight))
}

test_that("weighted means by arm are the fit's own", {
  data <- people()
  table <- data.frame(x = 1:50, z = "p", .weight = 50:1)
  fits <- quietly(list(
    strata_ate(formula, data),
    strata_ate(formula, data, estimand = "ATT", scale = "ratio"),
    strata_ate(formula, data, estimand = "ATC", weights = w, cluster = id),
    strata_ate(formula, data, "assisted", "ATO", counts = k),
    strata_ate(formula, data, "polynomial"),
    strata_ate(y ~ a | z, data, "plugin"),
    strata_ate(y ~ a | z, data, "assisted"),
    strata_ate(formula, data, interval = "bootstrap", replicates = 20, subset = x > 1),
    strata_ate(formula, data, population = table)
  ))
  for (fit in fits) {
    expect_equal(
      weighted_means(augment(fit, data)),
      tidy(fit, what = "arms")$estimate,
      tolerance = 1e-10
    )
  }
  fit <- quietly(strata_ate(y ~ k | x, data, reference = 1, by = g))
  rows <- augment(fit)
  expect_equal(weighted_means(rows, groups = rows[c("k", "g")]), tidy(fit, what = "arms")$estimate)
})

test_that("counted events, times to an event, rates and surveys have weights too", {
  data <- people()
  cells <- stats::aggregate(cbind(y, n = 1) ~ a + x + z, data, sum)
  rows <- augment(strata_ate(cbind(y, n - y) ~ a | x + z, cells), cells)
  expect_equal(diff(weighted_means(rows, rows$y / rows$n)), unname(coef(strata_ate(formula, data))))
  plain <- augment(strata_ate(formula, data))
  timed <- quietly(strata_ate(Surv(v, y) ~ a | x + z, data, at = c(0.5, 0.8)))
  expect_equal(augment(timed), plain)
  rate <- strata_rate(formula, data, time = w, rows = "people")
  rows <- augment(rate)
  expect_equal(diff(log(weighted_means(rows) / weighted_means(rows, rows$w))), unname(coef(rate)))
  skip_if_not_installed("survey")
  design <- survey::svydesign(~id, weights = ~w, data = data)
  expect_equal(
    augment(strata_ate(formula, design)),
    augment(strata_ate(formula, data, weights = w))
  )
})

test_that("the weights and strata are those of MatchIt's exact matching", {
  skip_if_not_installed("MatchIt")
  data <- people()
  for (estimand in c("ATE", "ATT", "ATC")) {
    rows <- augment(strata_ate(formula, data, estimand = estimand), data)
    peer <- MatchIt::matchit(a ~ x + z, data, method = "exact", estimand = estimand)
    expect_equal(rows$.weight, unname(peer$weights))
    expect_equal(rows$.compared, unname(!is.na(peer$subclass)))
  }
  key <- paste(data$x, data$z)
  expect_equal(as.integer(rows$.stratum), match(key, unique(key)))
})

test_that("every row comes back in order, with NA where it was dropped", {
  data <- people()
  data$y[c(1, 7)] <- NA
  fit <- quietly(strata_ate(formula, data))
  expect_silent(rows <- augment(fit, data))
  expect_identical(rows[names(data)], data)
  expect_equal(which(is.na(rows$.weight)), c(1, 7))
  expect_equal(which(is.na(rows$.stratum)), c(1, 7))
  expect_equal(sum(rows$.weight == 0, na.rm = TRUE), glance(fit)$nobs.one.arm)
  expect_equal(augment(fit, data[400:1, ])$.weight, rev(rows$.weight))
  expect_caution(augment(fit, rows), "new values")
})

test_that("a fit made in a function is augmented outside it", {
  make <- function(own, wanted, model = y ~ a | x + z) strata_ate(model, own, estimand = wanted)
  fit <- make(people(), "ATT")
  expect_equal(diff(weighted_means(augment(fit, people()))), unname(coef(fit)))
  expect_refusal(augment(fit), "cannot be run")
})

test_that("other data is refused", {
  data <- people()
  fit <- strata_ate(formula, data)
  alone <- which(!augment(fit)$.compared)[[1]]
  others <- list(
    data[-1, ],
    people(seed = 2),
    transform(data, y = rev(y)),
    transform(data, y = replace(y, alone, 1 - y[alone]))
  )
  for (other in others) {
    expect_refusal(augment(fit, other), "not the fit's data")
  }
  expect_refusal(augment(fit, data["y"]), "cannot be run")
  expect_refusal(augment(fit, newdata = data), "newdata")
})

test_that("a fit that no weights give is refused with the reason", {
  data <- people()
  withr::local_seed(1)
  expect_refusal(augment(quietly(strata_ate(formula, data, "plugin"))), "fills empty arms")
  expect_refusal(augment(strata_ate(formula, data, "assisted")), "predicts the outcomes")
  expect_refusal(augment(strata_ate(strata_table(formula, data)), data), "from a table")
  expect_refusal(augment(quietly(strata_crossfit(formula, data))), "not a weighted comparison")
  expect_refusal(augment(strata_odds(formula, data)), "not a weighted comparison")
})

test_that("a fit from a wrapper needs none of the wrapper's variables", {
  data <- cohort()
  wrapper <- function(day, size, control, kept = NULL) {
    strata_ate(timed, data, at = day, weights = size, reference = control, subset = kept)
  }
  plain <- quietly(strata_ate(timed, data, at = 8, weights = w, reference = 1))
  expect_equal(augment(quietly(wrapper(8, "w", 1)), data), augment(plain, data))
})

test_that("an augmented data.table shares no column with the data", {
  skip_if_not_installed("data.table")
  data <- data.table::as.data.table(people())
  rows <- augment(strata_ate(y ~ a | x, data))
  data.table::set(rows, 1:20, "y", 7L)
  expect_equal(data$y, people()$y)
  data.table::setorderv(data, "x")
  expect_equal(rows$x, people()$x)
})
