skip_if_not_installed("survey")

# Design strata, of as many primary units as `units` says. Every unit holds both arms, and
# is small beside the whole, so that the jackknife and linearisation nearly agree.
regions <- function(units, ...) {
  withr::local_seed(1)
  region <- rep(seq_along(units), units)
  data <- data.frame(unit = rep(seq_along(region), each = 8), a = 0:1, w = 1)
  data$region <- region[data$unit]
  data$first <- !duplicated(region)[data$unit]
  data$size <- 2 * units[data$region]
  data$y <- stats::rnorm(nrow(data)) + data$a * stats::rnorm(length(region))[data$unit]
  survey::svydesign(~unit, strata = ~region, weights = ~w, data = data, ...)
}

expect_as_svyglm <- function(fit, design) {
  peer <- suppressWarnings(survey::svyglm(y ~ a, design))
  expect_equal(unname(coef(fit)), coef(peer)[["a"]])
  expect_equal(tidy(fit)$std.error / survey::SE(peer)[["a"]], 1, tolerance = 0.015)
}

test_that("\"average\" gives a lonely design stratum the mean variance of the others", {
  withr::local_options(survey.lonely.psu = "average")
  units <- c(1, 1, 1, 1, 30, 12, 5)
  for (design in list(regions(units), regions(units, fpc = ~size))) {
    expect_as_svyglm(strata_ate(y ~ a | 1, design), design)
    # The design strata that the domain misses are not among those averaged.
    part <- subset(design, region %in% 3:6)
    expect_as_svyglm(strata_ate(y ~ a | 1, part), part)
    expect_as_svyglm(strata_ate(y ~ a | 1, design, subset = region %in% 3:6), part)
  }
  expect_refusal(strata_ate(y ~ a | 1, design, subset = region < 5), "nothing to average")
})

test_that("a unit that is alone in its domain is treated as the options say", {
  design <- regions(rep(2:3, 30))
  errors <- NULL
  for (rule in c("adjust", "average", "remove")) {
    for (domain in c(FALSE, TRUE)) {
      withr::local_options(survey.lonely.psu = rule, survey.adjust.domain.lonely = domain)
      part <- subset(design, first | region > 40)
      fit <- quietly(strata_ate(y ~ a | 1, part))
      expect_as_svyglm(fit, part)
      expect_same(quietly(strata_ate(y ~ a | 1, design, subset = first | region > 40)), fit)
      expect_same(quietly(strata_ate(ifelse(first | region > 40, y, NA) ~ a | 1, design)), fit)
      errors <- c(errors, tidy(fit)$std.error)
    }
  }
  expect_gt(min(abs(errors[c(2, 4)] / errors[[1L]] - 1)), 0.05)
})

test_that("subgroups that would each be treated otherwise are named", {
  design <- update(regions(rep(4, 30)), half = unit %% 2)
  withr::local_options(survey.lonely.psu = "adjust", survey.adjust.domain.lonely = TRUE)
  design <- update(design, part = ifelse(first | region > 20, "thin", "rest"))
  expect_caution(strata_ate(y ~ a | 1, design, by = part), "alone,\\s+\"thin\"\\s+would")
  expect_silent(strata_ate(y ~ a | 1, design, by = half))
})
