gappy <- function() {
  data <- people()
  data$y[1:2] <- c(NA, NaN)
  data$z[2:5] <- c(NA, "", "  ", NA)
  data$x <- addNA(factor(replace(data$x, 6, NA)))
  data$a[6:7] <- c(2, NA)
  data
}

test_that("rows with a missing value are dropped and counted", {
  quietly(expect_all_same(y ~ a | x + z, gappy(), clean = list(y ~ a | x + z, people()[-(1:7), ])))
  for (reader in readers) {
    expect_message(
      reader(y ~ a | x + z, gappy()),
      "7 rows.*4 in `z`, 2 in `y`, 1 in `a` and 1 in `x`",
      class = "manystrata_message"
    )
  }
  expect_match(printed(quietly(strata_ate(y ~ a | x + z, gappy()))), "Dropped: 7 rows")
  expect_all_refuse("4 in `z`", y ~ a | x + z, gappy(), missing = "error")
})

test_that("missing confounders can be a level", {
  data <- people()
  data$z[data$z == "r"] <- c(NA, "", " ")[data$k[data$z == "r"]]
  expect_all_same(y ~ a | x + z, data, missing = "level")
})

test_that("missing values in other columns do not matter", {
  expect_silent(expect_all_same(y ~ a | x + z, transform(people(), v = NA)))
})

test_that("the columns of other arguments can be missing too", {
  data <- people()
  data[cbind(1:4, match(c("w", "k", "id", "g"), names(data)))] <- NA
  data$w[5] <- 0
  fit <- function(data) strata_ate(y ~ a | x, data, weights = w, counts = k, cluster = id, by = g)
  messages <- capture_messages(result <- fit(data))
  expect_match(paste(messages, collapse = ""), "Dropped 4 rows.*1 row with a weight of 0")
  expect_same(result, fit(data[-(1:5), ]))
})

test_that("values that SPSS declares missing are missing", {
  skip_if_not_installed("haven")
  data <- people()
  data$y <- haven::labelled_spss(replace(data$y, 1, 9), na_values = 9)
  data$x <- haven::labelled_spss(replace(data$x, 2, -7), na_range = c(-9, -1))
  quietly(expect_all_same(y ~ a | x + z, data, clean = list(y ~ a | x + z, people()[-(1:2), ])))
})

test_that("no rows left is explained", {
  expect_all_refuse("No rows are left.*400 in `z`", y ~ a | x + z, transform(people(), z = NA))
  expect_all_refuse("No rows are left", y ~ a | x, people(), counts = 0 * k)
})
