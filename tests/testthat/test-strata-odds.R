peer_odds <- function(exposed, case, strata) {
  test <- stats::mantelhaen.test(factor(exposed), factor(case), factor(strata))
  unname(c(test$estimate, test$conf.int))
}

own_odds <- function(...) exp(figures(strata_odds(...), c("estimate", "conf.low", "conf.high")))

test_that("matched sets and large strata agree with mantelhaen.test()", {
  own <- own_odds(case ~ spontaneous > 0 | stratum, infert)
  expect_equal(own, c(4.1666667, 2.2461251, 7.7293609), tolerance = 1e-7)
  expect_equal(own, with(infert, peer_odds(spontaneous > 0, case, stratum)))
  data <- people()
  expect_equal(own_odds(y ~ a | z + g, data), with(data, peer_odds(a, y, paste(z, g))))
})

test_that("counts, cbind() and a table give the result of the rows", {
  data <- people()
  clean <- own_odds(y ~ a | x, data[rep(seq_len(nrow(data)), data$k), ])
  expect_equal(own_odds(y ~ a | x, data, counts = k), clean)
  expect_equal(own_odds(cbind(y * k, k - y * k) ~ a | x, data), clean)
  expect_equal(own_odds(strata_table(y ~ a | x, data, counts = k)), clean)
})

test_that("each exposure and each subgroup has the result of its own rows", {
  data <- people(1000)
  alone <- function(keep) own_odds(y ~ k > 1 | x, data[keep, ])
  expect_equal(
    own_odds(y ~ k | x, data, reference = 1),
    c(rbind(alone(data$k != 3), alone(data$k != 2)))
  )
  expect_equal(
    own_odds(y ~ k > 1 | x, data, by = g),
    c(rbind(alone(data$g == "f"), alone(data$g == "m")))
  )
})

test_that("with clusters, the error is the jackknife's", {
  data <- transform(people(), home = id %% 25L)
  without <- function(home) unname(coef(strata_odds(y ~ a | x, data[data$home != home, ])))
  left <- vapply(0:24, without, 0)
  fit <- strata_odds(y ~ a | x, data, cluster = home)
  expect_equal(
    figures(fit, "std.error"),
    sqrt(24 / 25 * sum((left - mean(left))^2)),
    tolerance = 0.01
  )
})

test_that("strata_ate() points here where every stratum has one case", {
  expect_caution(strata_ate(case ~ spontaneous > 0 | stratum, infert), "strata_odds")
})

test_that("with `adjust` it is near the conditional logistic regression, matched or not", {
  skip_if_not_installed("survival")
  data <- measured(3000)
  peer <- stats::glm(y ~ a + age + log(crp) + ward, stats::binomial, data)
  fit <- quietly(strata_odds(y ~ a | 1, data, adjust = markers))
  expect_lt(abs(coef(fit) - coef(peer)[["a"]]), 0.04)
  expect_equal(tidy(fit)$std.error, sqrt(vcov(peer)[["a", "a"]]), tolerance = 0.05)
  expect_gt(coef(update(fit, adjust = NULL)), 0.4)
  expect_same(quietly(update(fit, data = data[3000:1, ])), fit)
  expect_match(printed(fit), "doubly robust.*the model of the status or that of the treatment")
  expect_match(printed(strata_diagnose(fit)), "only show how far the arms overlap")

  sets <- quietly(strata_odds(y ~ a | id %/% 4, data, adjust = markers))
  formula <- Surv(rep(1, 3000), y) ~ a + age + log(crp) + ward + strata(id %/% 4)
  environment(formula) <- asNamespace("survival")
  peer <- survival::coxph(formula, data, ties = "exact")
  expect_lt(abs(coef(sets) - coef(peer)[["a"]]), 0.06)
  expect_equal(tidy(sets)$std.error, sqrt(vcov(peer)[["a", "a"]]), tolerance = 0.1)
  expect_between(
    coef(quietly(strata_odds(case ~ spontaneous > 0 | stratum, infert, adjust = ~induced))),
    1.6,
    2.3
  )
})
