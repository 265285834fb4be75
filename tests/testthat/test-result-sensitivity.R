test_that("each subgroup and arm moves by its own share", {
  data <- transform(people(900), a = a + (w > 2))
  fit <- function(rows, ...) strata_ate(v ~ a | x, data[rows, ], reference = 0, ...)
  both <- strata_sensitivity(fit(TRUE, by = g), c(-1, 2))
  men <- strata_sensitivity(fit(data$g == "m"), c(-1, 2))
  expect_equal(both[5:8, -1], men[-1], ignore_attr = TRUE)
  expect_equal(both$term[5:8], paste0("g=m: a=", c(1, 1, 2, 2)))
})

test_that("a part of the table is a plain data frame", {
  moved <- strata_sensitivity(strata_ate(y ~ a | x + z, people()), 1:3)
  expect_identical(moved[2:3, "delta", drop = FALSE], data.frame(delta = c(1, 2, 3))[2:3, , FALSE])
  expect_named(attributes(as.data.frame(moved)), c("names", "class", "row.names"), TRUE)
})

test_that("the default steps stay within what a risk can do", {
  data <- data.frame(y = rep(0:1, c(200, 201)), a = rep(c(0, 1, 0, 1), c(180, 20, 20, 181)))
  data$x <- rep(1:2, c(400, 1))
  expect_equal(range(strata_sensitivity(strata_ate(y ~ a | x, data))$delta), c(-1, 1))
})
