# Each property is tried on random data, with random options.
for_random_cases <- function(check) {
  for (seed in 1:25) {
    withr::with_seed(seed, {
      data <- people(sample(60:300, 1), seed)
      data$y <- data[[sample(c("y", "v"), 1)]]
      method <- sample(c("homogeneous", "plugin", "polynomial"), 1)
      fit <- function(data, ...) quietly(strata_ate(y ~ a | x + z, data, method, ...))
      check(data, fit, method)
    })
  }
}

test_that("the order of rows and the labels of levels do not matter", {
  for_random_cases(function(data, fit, method) {
    other <- transform(
      data[sample(nrow(data)), ],
      x = sample(1000, 40)[x],
      z = factor(z, labels = sample(letters, 3))
    )
    expect_same(fit(other), fit(data))
  })
})

test_that("swapping the arms flips the sign", {
  for_random_cases(function(data, fit, method) {
    expect_equal(c(confint(fit(data, "ATT", reference = 1))), -rev(confint(fit(data, "ATC"))))
  })
})

test_that("counts equal expanded rows, and merged tables equal the whole", {
  for_random_cases(function(data, fit, method) {
    expect_same(fit(data, counts = k), fit(data[rep(seq_along(data$k), data$k), ]))
    tables <- lapply(split(data, sample(3, nrow(data), TRUE)), function(chunk) {
      strata_table(y ~ a | x + z, chunk)
    })
    expect_same(quietly(strata_ate(do.call(c, tables), method = method)), fit(data))
  })
})

test_that("rescaling the outcome rescales the result", {
  for_random_cases(function(data, fit, method) {
    factor <- 10^runif(1, -9, 9)
    expect_equal(confint(fit(transform(data, y = y * factor))) / factor, confint(fit(data)))
  })
})

test_that("the bounds are ordered", {
  for_random_cases(function(data, fit, method) {
    bounds <- tidy(quietly(strata_bounds(
      y ~ a | x + z,
      data,
      sample(c("moment", "manski"), 1),
      c(0, 3)
    )))
    expect_false(is.unsorted(with(bounds, c(-3, conf.low, lower, upper, conf.high, 3))))
  })
})
