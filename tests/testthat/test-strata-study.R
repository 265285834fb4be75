test_that("the paper's design gives the paper's errors", {
  study <- withr::with_seed(
    1,
    strata_study(strata_design(d = 1000), 1000, c("plugin", "homogeneous"))
  )
  expect_equal(study$rmse, c(0.08, 0.05), tolerance = 0.06)
})

test_that("scores summarise the replicates", {
  study <- withr::with_seed(
    1,
    strata_study(strata_design("zipf", 100), c(200, 400), rs_study_methods(), 30)
  )
  runs <- attr(study, "replicates")
  for (row in seq_len(nrow(study))) {
    own <- runs[runs$n == study$n[row] & runs$method == study$method[row], ]
    error <- own$estimate - study$truth[row]
    covered <- own$conf.low <= study$truth[row] & study$truth[row] <= own$conf.high
    expected <- c(
      mean(error),
      sd(error),
      sqrt(mean(error^2)),
      mean(covered),
      mean(own$conf.high - own$conf.low)
    )
    expect_equal(
      unlist(study[row, c("bias", "sd", "rmse", "coverage", "length")]),
      expected,
      ignore_attr = TRUE
    )
  }
  expect_equal(nrow(attr(rbind(study, study), "replicates")), 2 * nrow(runs))
  expect_refusal(strata_study(strata_design(d = 9), 9, "magic"), "\"magic\"")
})

test_that("a sample with no overlap takes the paper's 0", {
  study <- withr::with_seed(
    1,
    strata_study(strata_design(d = 1e12), 100, c("homogeneous", "plugin"), 200)
  )
  expect_equal(
    study$bias,
    c(-0.25, strata_bias(strata_design(d = 1e12), 100)$ate),
    tolerance = 0.05
  )
})

test_that("the moment interval covers where no point estimate does", {
  study <- withr::with_seed(
    1,
    strata_study(strata_design("adverse", 10000), 10000, c("homogeneous", "moment", "manski"), 100)
  )
  expect_equal(study$coverage, c(0, 1, 1), tolerance = 0.03)
  expect_equal(study$length[2:3], c(0.285, 0.742), tolerance = 0.03)
})

test_that("the polynomial warns by how much its weights' noise widens its error", {
  withr::local_seed(1)
  small <- seq_len(10000) > 3
  design <- strata_design(
    p = ifelse(small, 1, 3333),
    propensity = 0.5,
    mu0 = 0.2,
    mu1 = ifelse(small, 0.9, 0.1)
  )
  expect_caution(
    fit <- strata_ate(outcome ~ treatment | stratum, strata_simulate(design, 10000), "polynomial"),
    "too narrow"
  )
  expect_equal(
    fit$cautions$value * tidy(fit)$std.error / strata_study(design, 10000, "polynomial")$sd,
    1,
    tolerance = 0.12
  )
  expect_lt(
    mean(attr(strata_study(strata_design(d = 1e4), 1e4, "polynomial", 100), "replicates")$warned),
    0.05
  )
})
