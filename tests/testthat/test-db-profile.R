test_engines("returns only the profile", function(engine) {
  data <- withr::with_seed(1, strata_simulate(strata_design(d = 20000), 20000))
  formula <- outcome ~ treatment | stratum
  lazy <- engine$upload(data)
  pools <- nrow(unique(as.data.frame(strata_table(formula, data))[2:3]))
  expect_equal(max(traffic(strata_ate(formula, lazy))$rows), pools)
})

test_engines("compares more than two arms", function(engine) {
  data <- transform(people(2000), drug = c("b", "none", "a")[k], dose = id %% 20L, more = id %% 21L)
  lazy <- engine$upload(data)
  check <- function(fun, formula, ...) {
    expect_type(expect_as_memory(fun, formula, data, lazy, ...), "list")
  }
  check(strata_ate, v ~ drug | x + z, reference = "none", by = g)
  check(strata_ate, y ~ dose | z, "plugin", reference = 3, weights = w)
  check(strata_bounds, y ~ drug | x + z, reference = "b")
  check(strata_diagnose, y ~ drug | x + z, reference = "b")
  expect_refusal(strata_ate(y ~ drug | x, lazy, estimand = "ATT", reference = "a"), "has 3 arms")
  expect_refusal(strata_ate(y ~ more | z, lazy, reference = 0), "database is 20")
})
