# The effect is 1 at age 60, and grows by 0.05 a year.
responding <- function(n = 3000) transform(measured(n), v = v + a * (age - 60) / 20)

test_that("a category's effects in plain strata are those of its subgroups", {
  data <- people(3000)
  answer <- strata_benefit(strata_ate(v ~ a | z, data), ~z, "higher")
  each <- tidy(strata_ate(v ~ a | 1, data, by = z))
  expect_equal(tidy(answer, "curves")$estimate, each$estimate)
  expect_equal(tidy(answer, "curves")$std.error, each$std.error, tolerance = 0.003)
  expect_equal(tidy(answer)$estimate, each$estimate[-1L] - each$estimate[[1L]])
  expect_equal(
    tidy(answer)[c("term", "reference")],
    data.frame(term = c("z=q", "z=r"), reference = "p")
  )
  expect_draws(plot(answer))
})

test_that("the slopes are the weighted regression of their definition, with its sandwich", {
  data <- responding()
  fit <- quietly(strata_ate(v ~ a | site, data, adjust = markers, cluster = id %/% 5))
  rows <- augment(fit)
  rows$e <- rows$v - ifelse(rows$a == 1, rows$.fitted_treated, rows$.fitted_control)
  rows$part <- rows$.weight / stats::ave(rows$.weight, rows$a, FUN = sum)
  correction <- stats::lm(e ~ factor(site) + age * .score + age * I(a - 0.5), rows, weights = part)
  predicted <- stats::lm(I(.fitted_treated - .fitted_control) ~ age, rows)
  slope <- tidy(quietly(strata_benefit(fit, ~age, "higher")))
  expect_equal(
    slope$estimate,
    coef(correction)[["age:I(a - 0.5)"]] + coef(predicted)[["age"]],
    tolerance = 1e-6
  )
  influence <- function(model, name) {
    x <- stats::model.matrix(model) * sqrt(stats::weights(model) %||% 1)
    (x %*% solve(crossprod(x)))[, name] * stats::weighted.residuals(model)
  }
  plain <- sqrt(sum(
    rowsum(influence(correction, "age:I(a - 0.5)") + influence(predicted, "age"), rows$id %/% 5)^2
  ))
  expect_between(slope$std.error / plain, 1, 1.2)
  expect_lt(abs(slope$estimate - 0.05), 3 * slope$std.error)
  expect_equal(
    tidy(quietly(strata_benefit(fit, ~ I(age / 10), "higher")))$estimate,
    10 * slope$estimate
  )
})

test_that("the thirds follow the true benefit, whichever way is better", {
  data <- responding()
  fit <- quietly(strata_ate(v ~ a | site, data, adjust = markers))
  answer <- quietly(strata_benefit(fit, markers, "higher"))
  groups <- tidy(answer, "groups")
  true <- tapply(1 + (data$age - 60) / 20, cut(rank(data$age), 3), mean)
  expect_lt(max(abs(groups$estimate - true) / groups$std.error), 3)
  expect_lt(max(unlist(glance(answer)[c("p.value.slopes", "p.value.varies")])), 1e-6)
  reversed <- quietly(strata_benefit(fit, markers, "lower"))
  expect_equal(tidy(reversed, "groups")$estimate, rev(groups$estimate), tolerance = 0.01)
  curve <- subset(tidy(answer, "curves"), modifier == "age")
  expect_lt(max(abs(curve$estimate - 1 - (curve$value - 60) / 20) / curve$std.error), 3)
  expect_equal(
    tidy(quietly(strata_benefit(fit, markers, "higher", data[3000:1, ])), "groups"),
    groups
  )
  expect_draws(plot(answer))
  expect_identical(printed(unserialize(serialize(answer, NULL))), printed(answer))
  constant <- quietly(strata_benefit(update(fit, data = measured(3000)), markers, "higher"))
  expect_gt(min(unlist(glance(constant)[c("p.value.slopes", "p.value.varies")])), 0.02)
})

test_that("counts are their rows", {
  data <- people(600)
  slopes <- function(data, ...) {
    tidy(strata_benefit(strata_ate(y ~ a | z + g, data, ...), ~ z + g, "lower", data))
  }
  expect_equal(slopes(data, counts = k), slopes(data[rep(1:600, data$k), ]))
})

test_that("what is no modifier is refused with the cause", {
  data <- transform(measured(), rare = id <= 12, months = 12 * age)
  fit <- quietly(strata_ate(v ~ a | site, data, adjust = ~ age + rare + months))
  benefit <- function(...) quietly(strata_benefit(fit, ...))
  expect_refusal(benefit(~ age * site, "lower"), "interaction")
  expect_refusal(benefit(~age), "`better` must say")
  expect_refusal(
    benefit(~crp, "lower"),
    "`crp`, in `modifiers`, is not one of the fit's confounders"
  )
  expect_refusal(benefit(~ I(age * crp), "lower"), "not one of the fit's confounders")
  expect_refusal(benefit(~ age + rare, "lower"), "`rare` is constant, or has a level with under 10")
  expect_refusal(benefit(~ age + months, "lower"), "follow from the others")
  expect_refusal(benefit(~ ifelse(age > 50, age, NA), "lower"), "missing or infinite")
  expect_refusal(benefit(~age, "lower", transform(data, age = rev(age))), "not the fit's data")
})
