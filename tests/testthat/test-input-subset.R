test_that("a subset gives the result of its rows alone", {
  data <- people()
  alone <- function(rows) list(y ~ a | x + z, data[rows, ])
  expect_all_same(y ~ a | x + z, data, subset = k > 1, clean = alone(data$k > 1))
  expect_all_same(y ~ a | x + z, data, subset = 51:400, clean = alone(51:400))
  expect_all_same(y ~ a | x + z, data, subset = -(1:50), clean = alone(51:400))
  expect_all_same(y ~ a | x + z, data, subset = c(1:400, 1:90), clean = alone(c(1:400, 1:90)))
  expect_all_same(y ~ a | x + z, data, subset = TRUE)
  expect_all_same(y ~ a | x + z, data, subset = NULL)
  expect_all_same(y ~ a | ., data[c("y", "a", "x", "z")], subset = x > 1, clean = alone(data$x > 1))
})

test_that("rows outside the subset have no say, and are not counted as dropped", {
  data <- transform(people(), used = TRUE)
  odd <- transform(data[1:4, ], y = c(Inf, NA, 0, 1), a = 7, z = "P", k = -1, used = FALSE)
  both <- rbind(odd, data)
  expect_silent(fit <- strata_ate(y ~ a | x + z, both, counts = k, subset = used))
  expect_equal(glance(fit), glance(strata_ate(y ~ a | x + z, data, counts = k)))
  both$x[5:7] <- NA
  expect_message(strata_ate(y ~ a | x + z, both, subset = used), "Dropped 3 rows")
})

test_that("a subset that could be misread is refused", {
  data <- people()
  expect_all_refuse("compare it", y ~ a | x, data, subset = k)
  expect_all_refuse("compare it", y ~ a | x, data, subset = as.integer(k > 1))
  expect_all_refuse("each of the 400 rows", y ~ a | x, data, subset = c(TRUE, FALSE))
  expect_all_refuse("row numbers", y ~ a | x, data, subset = 1:401)
  expect_all_refuse("chooses none", y ~ a | x, data, subset = k > 3)
  expect_refusal(strata_ate(strata_table(y ~ a | x, data), subset = x > 1), "subset")
})

test_that("stacked imputations get a warning, and one of them does not", {
  stacked <- cbind(.imp = rep(1:2, each = 400), rbind(people(), people()))
  expect_all_warn("2 imputations.*counted several times", y ~ a | x, stacked)
  expect_no_warning(expect_all_same(y ~ a | x + z, stacked, subset = .imp == 2))
  expect_no_warning(strata_ate(y ~ a | x, stacked, by = .imp))
})

test_that("a row that the subset cannot decide is missing, and is counted", {
  data <- transform(people(), site = replace(g, 1:9, c("", NA, " ")))
  clean <- list(y ~ a | x, data[-(1:9), ][data$g[-(1:9)] == "f", ])
  quietly(expect_all_same(y ~ a | x, data, subset = site != "m", clean = clean))
  expect_message(fit <- strata_ate(y ~ a | x, data, subset = site != "m"), "9 in `site != \"m\"`")
  expect_equal(glance(fit)$n.dropped, 9)
  expect_all_refuse("9 rows", y ~ a | x, data, subset = site != "m", missing = "error")
})
