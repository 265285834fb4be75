test_that("any way of writing the confounders gives their full crossing", {
  data <- people()[c("y", "a", "x", "z", "id")]
  formulas <- c(
    y ~ a | . - id,
    y ~ a | x * z,
    y ~ a | z:x,
    y ~ a | x + z + x,
    y ~ (a | (x + z)^2),
    y ~ a | 1 + x / z
  )
  for (formula in formulas) {
    expect_all_same(formula, data)
  }
  expect_all_same(y ~ a | ., data[1:4])
})

test_that("the dot leaves out the columns of other arguments", {
  data <- people()[c("y", "a", "x", "w", "id", "k", "g")]
  fit <- function(formula) strata_ate(formula, data, weights = w, cluster = id, counts = k, by = g)
  expect_same(fit(y ~ a | .), fit(y ~ a | x))
})

test_that("names may be anything, and terms may be expressions", {
  data <- setNames(people()[c("y", "a", "x", "z")], c("my outcome", "tr\u00e4t", "%s {x}", "a + b"))
  expect_all_same(
    as.formula(call("~", quote(`my outcome`), call("|", as.symbol("tr\u00e4t"), quote(.)))),
    data
  )
  data <- transform(people(), arm = c("u", "x")[a + 1])
  expect_all_same(y > 0 ~ arm == "x" | cut(x, 0:40) + toupper(z), data)
  make <- function(bands) y ~ a | cut(x, bands) + z
  expect_all_same(make(0:40), data)
  expect_all_same(as.formula("y ~ a | x + z"), data)
})

test_that("5,000 indicator columns work, by name or by dot", {
  data <- people()
  stratum <- as.integer(interaction(data$x, data$z))
  flags <- lapply(setNames(1:5000, paste0("f", 1:5000)), function(j) as.integer(stratum * 41L == j))
  wide <- c(data[c("y", "a")], flags)
  expect_all_same(y ~ a | ., wide)
  formula <- as.formula(paste("y ~ a |", paste(names(flags), collapse = "+")))
  fit <- do.call(strata_ate, list(formula, wide))
  expect_same(unserialize(serialize(fit, NULL)), strata_ate(y ~ a | x + z, data))
  expect_lte(length(capture.output(print(fit))), 24)
})

test_that("no confounder gives the crude contrast", {
  data <- people()
  expect_equal(coef(strata_ate(v ~ a | 1, data)), coef(lm(v ~ a, data))["a"])
  expect_all_same(y ~ a | 1, data, clean = list(y ~ a | one, transform(data, one = 1)))
})

test_that("a formula that could be misread is refused", {
  data <- people()
  expect_all_refuse("y ~ a \\| x \\+ z", y ~ a + x + z, data)
  expect_all_refuse("two-sided", ~ a | x, data)
  expect_all_refuse("two-sided", "y ~ a | x", data)
  expect_all_refuse("One treatment", y ~ a + g | x, data)
  expect_all_refuse("One treatment", y ~ a | x | z, data)
  expect_all_refuse("treatment `a` cannot also", y ~ a | x + a, data)
  expect_all_refuse("outcome `y` cannot also", y ~ a | x + factor(y), data)
  expect_all_refuse("`x > 3` cannot also", y ~ x > 3 | x, data)
  expect_all_refuse("in brackets", y ~ a | k + x > 5, data)
  expect_all_refuse("cannot be removed", y ~ a | x * z - x:z, data)
  expect_all_refuse("no column `idd`", y ~ a | . - idd, data)
  expect_all_refuse("I\\(\\)", y ~ a | x / 10, data)
  expect_refusal(strata_ate(y ~ a | x, data, by = a), "`by`")
})
