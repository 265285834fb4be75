# The effect is 1 at age 60, and grows by 0.1 a year.
ageing <- function() transform(measured(2000), v = v + a * (age - 60) / 10)

elders <- function(n = 1000) {
  data <- measured(n, 7)[c("age", "crp", "ward", "site")]
  replace(data, "age", 65 + (data$age - 60) / 2)
}

carried <- function(population, ..., formula = v ~ a | site, adjust = markers) {
  quietly(strata_ate(formula, ageing(), adjust = adjust, population = population, ...))
}

test_that("the effect is carried to another sample, whose rows are not counted as people", {
  fit <- carried(elders())
  expect_covers(fit, 1 + (mean(elders()$age) - 60) / 10)
  expect_lt(tidy(fit)$std.error, 0.1)
  expect_equal(nobs(fit), 2000)
  expect_equal(tidy(fit, what = "arms")$crude, as.vector(tapply(ageing()$v, ageing()$a, mean)))
  expect_match(printed(fit), "a sample of 1,000 people")
  expect_same(carried(elders()[1000:1, ]), fit)
  balance <- subset(
    tidy(strata_diagnose(fit), what = "balance"),
    confounder == "age" & arm == "(population)"
  )
  expect_equal(balance$mean_before, mean(elders()$age))
  expect_lt(abs(balance$smd_after), 0.1)
  expect_draws(plot(strata_diagnose(fit), what = "scores"))
})

test_that("augment() weighs the study's rows to the population, and update() knows it", {
  data <- ageing()
  others <- elders()
  fit <- quietly(strata_ate(v ~ a | site, data, adjust = markers, population = others))
  rows <- augment(fit)
  expect_lt(abs(weighted.mean(rows$age, rows$.weight) - mean(others$age)), 1)
  others$age <- rev(others$age)
  expect_refusal(update(fit, level = 0.9), "a difference in")
})

test_that("a census adds no noise, and a small sample does", {
  few <- elders(25)[c("age", "crp", "ward")]
  errors <- vapply(
    list(few, cbind(few, .weight = 1)),
    function(own) tidy(carried(own, formula = v ~ a | 1))$std.error,
    0
  )
  expect_gt(errors[[1L]]^2 - errors[[2L]]^2, 0)
  cells <- expand.grid(
    ward = c("east", "west", "north"),
    old = c(FALSE, TRUE),
    stringsAsFactors = FALSE
  )
  cells$.weight <- c(1, 2, 1, 5, 3, 4)
  data <- transform(ageing(), old = age > 60)
  exact <- strata_ate(v ~ a | ward + old, data, population = cells)
  modelled <- expect_silent(strata_ate(v ~ a | 1, data, adjust = ~ ward + old, population = cells))
  expect_within_noise(modelled, exact, 0.5)
  expect_equal(tidy(modelled)$std.error, tidy(exact)$std.error, tolerance = 0.1)
})

test_that("subgroups share the population or have their own parts, and clusters are kept", {
  shared <- carried(elders()[-4L], by = site > 2, formula = v ~ a | 1)
  expect_covers(shared, 1.5)
  own <- carried(
    transform(elders(), age = age - 10 * (site > 2)),
    by = site > 2,
    formula = v ~ a | 1
  )
  expect_covers(own, c(1.5, 0.5))
  expect_within_noise(carried(elders(), cluster = id), carried(elders()), 0.5)
})

test_that("a population that the study does not reach gets a warning", {
  far <- transform(elders(), age = age + 30)
  warnings <- capture_warnings(strata_ate(v ~ a | 1, ageing(), adjust = markers, population = far))
  expect_match(warnings, "Leave out of `population`", all = FALSE)
})

test_that("a population that models cannot use is refused with the cause", {
  expect_refusal(carried(elders()[-1L]), "no column for `age`")
  expect_refusal(carried(transform(elders(), age = as.character(age))), "a measurement in `data`")
  expect_refusal(carried(4), "needs a data frame")
  expect_refusal(carried(elders(), formula = Surv(w, y) ~ a | 1, at = 1), "Surv")
  expect_refusal(carried(cbind(elders(), id = 1:1000), formula = v ~ a | id %/% 3), "up to 8")
  gaps <- transform(elders(), crp = replace(crp, 1:10, NA))
  expect_same(carried(gaps), carried(gaps[-(1:10), ]))
})

test_that("a measurement must mean the same in the population", {
  data <- transform(measured(), stay = as.difftime(age, units = "days"))
  fit <- function(adjust, others) strata_ate(v ~ a | 1, data, adjust = adjust, population = others)
  expect_refusal(fit(~ scale(age), elders()), "depends on the other rows")
  weeks <- data.frame(stay = as.difftime(elders()$age / 7, units = "weeks"))
  expect_refusal(fit(~stay, weeks), "unit of time")
  gaps <- data.frame(age = replace(elders()$age, 1:7, NA))
  expect_match(printed(quietly(fit(~age, gaps))), "7 other rows")
})
