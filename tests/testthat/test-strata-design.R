test_that("named designs equal their vectors", {
  k <- 1:300
  z <- (0.6180339887498949 * k) %% 1
  vectors <- list(
    paper = list(k^0, 0.5, 0.25, 0.5),
    confounded = list(k^0, 0.2 + 0.6 * z, 0.1 + 0.5 * z, 0.1 + 0.8 * z),
    adverse = list(
      k^0,
      ifelse(z < 0.5, 0.15, 0.6),
      ifelse(z < 0.5, 0.1, 0.5),
      ifelse(z < 0.5, 0.9, 0.4)
    ),
    zipf = list(k^-0.8, 0.2 + 0.6 * z, 0.1 + 0.4 * z, 0.1 + 0.4 * z + 0.4 * (k / 300)^0.25),
    rare = list(
      exp(qnorm((k - 0.5) / 300)),
      0.05 + 0.3 * z,
      0.02 + 0.15 * z,
      1.5 * (0.02 + 0.15 * z)
    )
  )
  for (name in names(vectors)) {
    parts <- setNames(vectors[[name]], c("p", "propensity", "mu0", "mu1"))
    named <- strata_design(name, 300)
    expect_equal(named$truth$ate, with(parts, sum(p * (mu1 - mu0)) / sum(p)))
    expect_equal(named$truth, do.call(strata_design, parts)$truth)
    expect_equal(strata_bias(named, 200), strata_bias(do.call(strata_design, parts), 200))
  }
})

test_that("a design prints its size and its true effects", {
  text <- printed(strata_design("paper", d = 1000))
  expect_match(text, "1,000 strata True ATE 0.25, WATE 0.25, covariance 0.0625", fixed = TRUE)
})
