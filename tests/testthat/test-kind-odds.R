test_that("the sets that add something are counted, and the arms have no risks", {
  fit <- strata_odds(case ~ spontaneous > 0 | stratum, infert)
  mixed <- stats::ave(infert$spontaneous > 0, infert$stratum, FUN = function(x) any(x) && !all(x))
  expect_equal(glance(fit)$nobs.informative, sum(mixed))
  expect_equal(glance(fit)$n.strata.informative, length(unique(infert$stratum[mixed])))
  arms <- tidy(fit, what = "arms")
  expect_equal(arms$events, unname(c(tapply(infert$case, infert$spontaneous > 0, sum))))
  expect_true(all(is.na(arms[c("crude", "estimate", "conf.low")])))
})

test_that("an odds ratio has the methods of any fit", {
  fit <- strata_odds(case ~ spontaneous > 0 | stratum, infert)
  expect_equal(tidy(fit, conf.level = 0.8), tidy(update(fit, level = 0.8)))
  expect_message(evalue <- strata_evalue(fit), "rare outcome", class = "manystrata_message")
  expect_equal(evalue$evalue, 25 / 6 + sqrt(25 / 6 * 19 / 6))
  expect_identical(printed(unserialize(serialize(fit, NULL))), printed(fit))
  skip_if_not_installed("ggplot2")
  expect_equal(expect_draws(plot(fit))$estimate, 25 / 6)
})

test_that("what gives no odds ratio is refused with its cause", {
  data <- data.frame(case = c(1, 0), a = c(1, 0, 1, 0, 1, 1), set = rep(1:3, each = 2), w = 2)
  expect_snapshot(error = TRUE, {
    strata_odds(case ~ a | set, data)
    strata_odds(case ~ a | set, data, reference = 1)
    strata_odds(case ~ a | set, transform(data, case = set == 1))
    strata_odds(case * 5 ~ a | set, data)
    strata_odds(case ~ a | set, data, weights = w)
  })
})

test_that("an odds ratio prints the sets that add nothing", {
  expect_snapshot({
    summary(strata_odds(case ~ spontaneous > 0 | stratum, infert))
    quietly(strata_odds(case ~ spontaneous | stratum, infert, reference = 0))
    strata_odds(y ~ a | x + z, people(), by = g)
  })
})
