old <- readRDS(test_path("fixtures", "version-1.rds"))

test_that("a fit of format 1 gains what format 2 holds", {
  data <- old$data
  for (fit in old[c("fit", "subgroups")]) {
    again <- update(fit)
    expect_equal(tidy(fit, what = "arms"), tidy(again, what = "arms"))
    expect_equal(strata_diagnose(fit)$arms, strata_diagnose(again)$arms)
  }
  expect_equal(c(strata_sensitivity(old$fit)), c(strata_sensitivity(update(old$fit))))
})

test_that("every method opens every object of format 1", {
  withr::local_pdf(NULL)
  for (fit in old[c("fit", "subgroups", "bootstrap", "crossfit", "fused", "second_order")]) {
    expect_equal(unname(coef(fit)), fit$estimates$estimate)
    expect_equal(unname(diag(vcov(fit))), fit$estimates$std.error^2)
    expect_equal(tidy(fit), fit$estimates)
    expect_equal(nobs(fit), 600)
    expect_match(printed(summary(fit)), "600 people")
  }
  expect_equal(unname(confint(old$bounds)[1, ]), unlist(old$bounds$estimates[4:5], FALSE, FALSE))
  skip_if_not_installed("ggplot2")
  for (result in old[setdiff(names(old), c("data", "table"))]) {
    expect_draws(plot(result))
  }
})

test_that("an old ratio's bounds are still shown as a difference", {
  ratio <- replace(old$fit, "scale", "ratio")
  expect_match(printed(ratio), "moment bounds (difference)", fixed = TRUE)
})

test_that("every object of format 2 opens, and gives what its data gives now", {
  withr::local_pdf(NULL)
  saved <- readRDS(test_path("fixtures", "version-2.rds"))
  data <- saved$data
  formula <- outcome ~ treatment | stratum + site
  timed <- Surv(years, outcome) ~ treatment | stratum
  results <- saved[!grepl("data|table", names(saved))]
  # That release standardised rates to people, and not to person-time.
  expect_equal(nobs(quietly(update(saved$rate))), nobs(saved$rate))
  for (name in setdiff(names(results), c("bootstrap", "crossfit", "fused", "survey", "rate"))) {
    expect_equal(tidy(results[[name]]), tidy(quietly(update(results[[name]]))), label = name)
  }
  expect_equal(tidy(strata_ate(saved$arms_table)), tidy(saved$arms))
  expect_equal(nobs(strata_ate(c(saved$table, old$table))), 1200)
  for (result in results) {
    expect_match(printed(result), "Effect of")
    expect_equal(nrow(confint(result)), nrow(result$estimates))
  }
  skip_if_not_installed("ggplot2")
  for (result in results) {
    expect_draws(plot(result))
  }
})

# Each release saved its own fixture with tools/fixtures.R, beside what it read from each object.
releases <- list.files(test_path("fixtures"), "^release-.*[.]rds$")

# A later table may have more columns.
expect_columns <- function(now, released, ...) expect_equal(now[names(released)], released, ...)

test_that("each release since 0.3.0 has a fixture of its own making", {
  expect_true("release-0.3.0.rds" %in% releases)
  for (file in releases) {
    makers <- vapply(readRDS(test_path("fixtures", file))$fits, function(fit) fit$made_by, "")
    expect_equal(sprintf("release-%s.rds", unique(makers)), file)
  }
})

test_releases <- function(description, code) {
  for (file in releases) {
    test_that(paste0(file, ": ", description), {
      code(readRDS(test_path("fixtures", file)))
    })
  }
}

# Calls `generic` where the names in a fit's call have their meaning.
with_inputs <- function(generic, fit, saved) {
  quietly(eval(quote(generic(fit)), c(saved$inputs, list(generic = generic, fit = fit))))
}

test_releases("each fit reads as it did", function(saved) {
  for (name in names(saved$fits)) {
    fit <- saved$fits[[name]]
    read <- saved$read$fits[[name]]
    if (is_adjusted(fit$about) && read$glance$method == "homogeneous") {
      read$glance$method <- "doubly robust"
    }
    expect_columns(tidy(fit), read$tidy, label = name)
    expect_columns(glance(fit), read$glance, label = name)
    expect_equal(vcov(fit), read$vcov, label = name)
    expect_equal(confint(fit), read$confint, label = name)
    expect_match(expect_silent(printed(fit)), "Effect of", label = name)
    expect_match(expect_silent(printed(summary(fit))), "300 people|[0-9]+ cases", label = name)
  }
  share <- with(saved$fits$poor_overlap$cautions, round(100 * value[kind == "poor_overlap"]))
  said <- sprintf("Overlap is poor: .*\\b%d%% of those compared", share)
  expect_match(printed(saved$fits$poor_overlap), said)
})

test_releases("each fit is made again, within half its standard error", function(saved) {
  skip_if_not_installed("survey")
  for (name in names(saved$fits)) {
    fit <- saved$fits[[name]]
    again <- with_inputs(update, fit, saved)
    expect_equal(nobs(again), nobs(fit), label = name)
    expect_equal(names(coef(again)), names(coef(fit)), label = name)
    expect_lt(max(abs(coef(again) - coef(fit)) / tidy(fit)$std.error), 0.5, label = name)
  }
})

test_releases("each fit gives its rows their weights", function(saved) {
  skip_if_not_installed("survey")
  for (name in setdiff(names(saved$fits), c("assisted", "odds"))) {
    fit <- saved$fits[[name]]
    rows <- with_inputs(augment, fit, saved)
    expect_equal(rows$age, saved$inputs$data$age, label = name)
    expect_equal(mean(rows$.weight[rows$.compared]), 1, label = name)
    expect_equal(any(startsWith(names(rows), ".score")), is_adjusted(fit$about), label = name)
  }
})

test_releases("a modelled fit still refuses other data", function(saved) {
  saved$inputs$data$age <- rev(saved$inputs$data$age)
  fit <- saved$fits$adjusted
  expect_error(with_inputs(augment, fit, saved), "not the fit's data")
  expect_error(with_inputs(update, fit, saved), "now gives something else")
})

test_releases("each fit has a diagnosis and plots", function(saved) {
  skip_if_not_installed("ggplot2")
  for (fit in saved$fits) {
    expect_draws(plot(fit))
  }
  for (name in setdiff(names(saved$fits), c("rate", "odds"))) {
    fit <- saved$fits[[name]]
    diagnosis <- strata_diagnose(fit)
    expect_match(expect_silent(printed(diagnosis)), "300 people", label = name)
    expect_equal(with(tidy(diagnosis), sum(treated + control)), 300, label = name)
    if (is_adjusted(fit$about)) {
      expect_equal(tidy(diagnosis, what = "balance"), fit$adjustment$balance, label = name)
    }
  }
  for (fit in saved$fits[c("adjusted_arms", "coded", "censoring_adjusted")]) {
    expect_draws(plot(strata_diagnose(fit), what = "balance"))
    expect_draws(plot(strata_diagnose(fit), what = "scores"))
  }
})

test_releases("the bounds, diagnosis, table and sets read as they did", function(saved) {
  read <- saved$read
  expect_columns(tidy(saved$bounds), read$bounds)
  expect_columns(tidy(with_inputs(update, saved$bounds, saved)), read$bounds)
  for (what in names(read$diagnosis)) {
    expect_columns(tidy(saved$diagnosis, what = what), read$diagnosis[[what]])
  }
  expect_match(expect_silent(printed(saved$diagnosis)), "300 people")
  expect_columns(as.data.frame(saved$table), read$table)
  expect_columns(tidy(quietly(strata_ate(saved$table))), read$fits$plain$tidy)

  data <- saved$inputs$data
  expect_equal(as.list(data$sets), read$sets)
  expect_equal(format(data$sets), format(strata_codes(data$dx1, data$dx2)))
  expect_match(printed(data$sets), "Sets of codes: 300")

  skip_if_not_installed("ggplot2")
  expect_draws(plot(saved$bounds))
  for (what in c("strata", "balance", "scores")) {
    expect_draws(plot(saved$diagnosis, what = what))
  }
})

test_that("each other kind of result reads, prints and plots as it did", {
  saved <- lapply(test_path("fixtures", releases), readRDS)
  expect_gte(length(saved[[match("release-0.4.0.rds", releases)]]$others), 12L)
  for (one in saved) {
    for (name in names(one$others)) {
      other <- one$others[[name]]
      expect_columns(tidy(other), one$read$others[[name]]$tidy, label = name)
      expect_columns(glance(other), one$read$others[[name]]$glance, label = name)
      expect_match(expect_silent(printed(other)), "[0-9][.][0-9]", label = name)
      if (requireNamespace("ggplot2", quietly = TRUE)) expect_draws(plot(other))
    }
  }
})
