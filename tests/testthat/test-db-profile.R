test_engines("returns only the profile", function(engine) {
  data <- withr::with_seed(1, strata_simulate(strata_design(d = 20000), 20000))
  formula <- outcome ~ treatment | stratum
  lazy <- engine$upload(data)
  pools <- nrow(unique(as.data.frame(strata_table(formula, data))[2:3]))
  expect_equal(max(traffic(strata_ate(formula, lazy))$rows), pools)
})
