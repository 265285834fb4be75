test_that("several columns in `by` are crossed, and never added", {
  data <- transform(people(2000), odd = x %% 2, high = as.integer(k > 1))
  parts <- split(data, data[c("high", "odd")])
  alone <- function(fit) do.call(rbind, lapply(unname(parts), function(part) tidy(fit(part))))
  fits <- list(
    function(...) strata_ate(y ~ a | z, ...),
    function(...) strata_bounds(y ~ a | z, ...),
    function(...) strata_diagnose(y ~ a | z, ...),
    function(...) strata_ate(strata_table(y ~ a | z, ...))
  )
  for (fit in fits) {
    rows <- tidy(fit(data, by = odd + high))
    expect_equal(rows$term, paste0("odd=", c(0, 0, 1, 1), ", high=", c(0, 1, 0, 1)))
    expect_equal(rows[2:5], alone(fit)[2:5])
    expect_equal(tidy(fit(data, by = ~ odd * high))[-1], rows[-1])
    expect_equal(tidy(fit(data, by = odd:high))[-1], rows[-1])
  }
})

test_that("labels with commas stay apart, and a missing one drops its row", {
  data <- transform(people(), p = c("u, q=v", "u")[x %% 2 + 1], q = c("w", "v, q=w")[x %% 2 + 1])
  expect_length(unique(tidy(strata_ate(y ~ a | z, data, by = p + q))$term), 2)
  data$g[1:7] <- NA
  expect_message(fit <- strata_ate(v ~ a | 1, data, by = z + g), "7 in `g`")
  expect_same(fit, strata_ate(v ~ a | 1, data[-(1:7), ], by = z + g))
})

test_that("arithmetic on several columns is refused, and on one is kept", {
  data <- people()
  expect_refusal(strata_ate(y ~ a | z, data, cluster = id + x), "interaction\\(id, x")
  expect_refusal(strata_ate(y ~ a | z, data, by = k - x), "arithmetic")
  banded <- function(...) quietly(strata_ate(y ~ a | z, data, ...))
  expect_same(banded(by = x - x %% 20), banded(by = x %/% 20))
  total <- data$id + data$x
  expect_same(banded(cluster = I(id + x)), banded(cluster = total))
})
