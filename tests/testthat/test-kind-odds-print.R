test_that("an odds ratio prints the sets that add nothing", {
  expect_snapshot({
    summary(strata_odds(case ~ spontaneous > 0 | stratum, infert))
    quietly(strata_odds(case ~ spontaneous | stratum, infert, reference = 0))
    strata_odds(y ~ a | x + z, people(), by = g)
  })
})
