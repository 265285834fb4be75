test_that("a bad argument is named, with its value", {
  fit <- function(...) strata_ate(y ~ a | x, people(), ...)
  expect_refusal(fit(method = "plug"), "`method` must be one of .* not \"plug\"")
  expect_refusal(fit(missing = NA), "`missing`")
  for (level in list(95, 0, 1, NA, "0.9", c(0.9, 0.95), NULL)) {
    expect_refusal(fit(level = level), "`level` must be")
  }
  expect_refusal(fit(interval = "bootstrap", replicates = 10.5), "10.5")
  expect_refusal(strata_ate(), "formula")
  withr::local_options(manystrata.threads = 0)
  expect_refusal(fit(), "manystrata.threads")
})

test_that("each limit is refused and named", {
  design <- strata_design(d = 10)
  expect_refusal(
    strata_ate(y ~ a | x, people(), interval = "bootstrap", replicates = 1e6 + 1),
    "limit is 1,000,000"
  )
  expect_refusal(strata_study(design, 10, "plugin", 1e6 + 1), "limit is 1,000,000")
  expect_refusal(strata_simulate(design, 2^31), "limit is 2,147,483,647")
  expect_refusal(strata_study(design, 2^31, "plugin"), "limit is 2,147,483,647")
  expect_refusal(strata_design("paper", 1e12 + 1), "limit is 1,000,000,000,000")
  expect_refusal(strata_design("zipf", 1e8 + 1), "limit is 100,000,000")
  expect_all_refuse("limit is 2\\^53", y ~ a | x, people(), counts = k * 2^52)
  expect_refusal(strata_ate(y ~ a | x, people(), weights = 1e13^y), "1e12")
  # A compact sequence takes no memory.
  expect_all_refuse("limit is 2,147,483,647", y ~ a | 1, list(y = 1:2^31, a = 1:2^31))
  wide <- setNames(rep(list(0:1), 100003), c("y", "a", paste0("x", 1:100001)))
  expect_refusal(strata_ate(y ~ a | ., wide), "limit is 100,000")
})
