test_that("counts equal expanded rows, with zeros and past 2^31", {
  data <- transform(people(), k = k - 1L)
  data$z[data$k == 0][1:3] <- c(NA, "P", "new")
  expect_silent(strata_ate(y ~ a | x + z, data, counts = k))
  expect_all_same(
    y ~ a | x + z,
    data,
    counts = k,
    clean = list(y ~ a | x + z, data[rep(1:400, data$k), ])
  )
  cells <- data.frame(y = c(0, 1, 0, 1), a = c(0, 0, 1, 1), n = c(15L, 5L, 10L, 10L) * 100000000L)
  fit <- strata_ate(y ~ a | 1, cells, counts = n)
  expect_equal(
    c(nobs(fit), numbers(fit)[1:2]),
    c(4e9, 0.25, sqrt((0.25 * 0.75 + 0.25) / 2e9)),
    tolerance = 1e-6
  )
  for (reader in readers[c("bootstrap", "table", "crossfit", "fused")]) {
    expect_equal(reader(y ~ a | 1, cells, counts = n)[[1]], 0.25, tolerance = 1e-3)
  }
})

test_that("bad counts and weights are named", {
  data <- people()
  for (bad in c(-1, Inf, 0.5)) {
    expect_all_refuse("counts `k`", y ~ a | x, transform(data, k = replace(k, 2, bad)), counts = k)
  }
  for (bad in list(-1, Inf, "1,5")) {
    expect_refusal(
      strata_ate(y ~ a | x, transform(data, w = replace(w, 2, bad)), weights = w),
      "weights `w`"
    )
  }
})

test_that("a table whose counts go unused gets a warning", {
  table <- as.data.frame(UCBAdmissions)
  formula <- Admit == "Admitted" ~ Gender | Dept
  said <- function(...) capture_warnings(strata_ate(formula, ...))
  expect_match(said(table), "counts = Freq", all = FALSE)
  expect_length(said(table, counts = Freq), 0L)
  expect_false(any(grepl("counts =", said(cbind(table, id = 1:24)))))
})

test_that("a scan finds an extreme, a fraction or a gap in any row", {
  for (odd in c(-3, 7.5, 2^52 - 0.5, 2^53 + 2, 1e-300, Inf, NA)) {
    for (row in c(1:9, 16385L, 20003L)) {
      values <- replace(rep_len(c(2, 5), 20003L), row, odd)
      expected <- list(
        least = min(values, na.rm = TRUE),
        most = max(values, na.rm = TRUE),
        whole = all(values == trunc(values), na.rm = TRUE),
        missing = is.na(odd)
      )
      expect_identical(scan_numbers(values, list(n = length(values))), expected)
    }
  }
})
