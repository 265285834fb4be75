test_that("the paper's design gives the paper's errors", {
  study <- withr::with_seed(
    1,
    strata_study(strata_design(d = 1000), 1000, c("plugin", "homogeneous"))
  )
  expect_between(study$rmse / c(0.080, 0.048), 0.92, 1.08)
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
      unname(as.list(study[row, c("bias", "sd", "rmse", "coverage", "length")])),
      as.list(expected),
      ignore_attr = TRUE
    )
    expect_true(is.finite(study$rmse[row]) || is.finite(study$coverage[row]))
  }
  expect_equal(nrow(attr(rbind(study, study), "replicates")), 2 * nrow(runs))
  expect_refusal(strata_study(strata_design(d = 9), 9, "magic"), "\"magic\"")
})

test_that("a sample with no overlap takes the paper's 0", {
  study <- withr::with_seed(
    1,
    strata_study(strata_design(d = 1e12), 100, c("homogeneous", "plugin"), 200)
  )
  expect_equal(study$bias[[1]], -0.25)
  exact <- strata_bias(strata_design(d = 1e12), 100)$ate
  expect_lt(abs(study$bias[[2]] - exact), 3 * study$sd[[2]] / sqrt(200))
})

test_that("the moment interval covers where no point estimate does", {
  study <- withr::with_seed(
    1,
    strata_study(strata_design("adverse", 10000), 10000, c("homogeneous", "moment", "manski"), 100)
  )
  expect_equal(study$coverage, c(0, 1, 1))
  expect_between(study$length[2:3] / c(0.285, 0.742), 0.97, 1.03)
})

test_that("the polynomial's error counts the noise in its weights", {
  withr::local_seed(1)
  small <- seq_len(10000) > 3
  design <- strata_design(
    p = ifelse(small, 1, 3333),
    propensity = 0.5,
    mu0 = 0.2,
    mu1 = ifelse(small, 0.9, 0.1)
  )
  runs <- attr(strata_study(design, 10000, "polynomial", 1000), "replicates")
  own <- mean(runs$estimate)
  expect_between(mean(runs$conf.low <= own & own <= runs$conf.high), 0.93, 0.98)
})

test_that("joined studies keep every score and every run", {
  withr::local_seed(1)
  studies <- lapply(c(5, 9), function(d) strata_study(strata_design(d = d), 100, "plugin", 4))
  joined <- do.call(rbind, studies)
  expect_s3_class(joined, "manystrata_study")
  expect_equal(joined$rmse, c(studies[[1]]$rmse, studies[[2]]$rmse))
  expect_equal(attr(joined, "replicates")$d, rep(c(5, 9), each = 4))
})
