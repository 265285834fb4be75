test_that("a table stands in for the data", {
  data <- people()
  table <- strata_table(y ~ a | x + z, data)
  for (reader in readers) {
    expect_equal(reader(table), reader(y ~ a | x + z, data))
  }
  expect_same(
    strata_ate(strata_table(v ~ a | x, data, by = g)),
    strata_ate(v ~ a | x, data, by = g)
  )
  expect_equal(strata_diagnose(table)$advice[-4], strata_diagnose(y ~ a | x + z, data)$advice[-4])
  expect_same(
    strata_second_order(table, population = data),
    strata_second_order(y ~ a | x + z, data, data)
  )
})

test_that("a table refuses what it cannot give", {
  table <- strata_table(v ~ a | x, people())
  expect_refusal(strata_ate(table, interval = "bootstrap"), "each person's outcome")
  expect_refusal(strata_fused(table), "each person's outcome")
  expect_refusal(strata_ate(table, people()), "`data`")
  expect_refusal(strata_ate(table, reference = 1), "`reference`")
  expect_refusal(strata_ate(table, by = g), "`by`")
  expect_refusal(strata_crossfit(strata_table(y ~ a | x, people(), by = g)), "`by`")
})
