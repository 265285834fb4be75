same_data <- function(fit, data) {
  frame <- argument_frame(fit, fit$call, environment())
  source <- quietly(reread_source(fit, fit$call, frame))
  quietly(is.null(data_difference(fit, source, fit$call, environment())))
}

swapped <- function(data, column, rows) {
  data[rows, column] <- data[rev(rows), column]
  data
}

test_that("a fingerprint is the same on every platform and in every version", {
  data <- data.frame(y = 1:20 / 3, a = 0:1, x = rep(c("p", "q", "r", "s"), each = 5L), id = 1:10)
  fit <- quietly(strata_ate(y ~ a | x, data, weights = id, cluster = id))
  expect_equal(fit$fingerprint, list(part = "rows", value = "6aa5ad57c01a72ec"))
})

test_that("it follows neither the rows' order, the levels' names, nor the last digits", {
  data <- people()
  fit <- strata_ate(v ~ a | x + z, data, weights = w, cluster = id)
  expect_true(same_data(fit, transform(data[sample(400L), ], more = 1)))
  expect_true(same_data(fit, transform(data, x = -x, id = paste0("c", id), w = 3 * w)))
  expect_true(same_data(fit, transform(data, v = v * (1 + 1e-15))))
  data <- transform(people(), k = 2)
  fit <- strata_ate(y ~ a | x, data, counts = k)
  expect_true(same_data(fit, transform(rbind(data, data), k = 1)))
})

test_that("it sees two people trade any value that the fit reads", {
  data <- transform(measured(150), t = w, id = rep(1:50, 3L), sex = rep(1:2, each = 75L))
  data$dx <- strata_codes(rep(c("A1", "B2", "C3", "D4"), length.out = 150L))
  fits <- quietly(list(
    strata_ate(v ~ a | ward, data, weights = w, cluster = id, by = sex),
    strata_ate(v ~ a | 1, data, adjust = ~ age + ward + dx),
    strata_ate(Surv(t, y) ~ a | ward, data, at = 1.5, censoring = age, censoring_model = TRUE),
    strata_rate(y ~ a | ward, data, time = t, rows = "people"),
    strata_odds(y ~ a | ward, data)
  ))
  for (fit in fits) {
    expect_true(same_data(fit, data[150:1, ]))
    for (column in intersect(all.vars(fit$call), names(data))) {
      differs <- function(name) data[[name]] != data[[name]][[1L]]
      other <- which(differs(column) & differs("a") & differs("y") & differs("ward"))[[1L]]
      expect_false(same_data(fit, swapped(data, column, c(1L, other))), label = column)
    }
  }
  expect_false(same_data(fits[[1L]], transform(data, sex = 3L - sex)))
})

test_that("a large plain fit makes no pass over its rows, and is known by its figures", {
  data <- people()[rep(1:400, 200L), ]
  data$id <- seq_len(nrow(data)) %/% 7L
  fit <- strata_ate(y ~ a | x + z, data)
  expect_null(fit$fingerprint)
  expect_true(same_data(fit, data[rev(seq_len(nrow(data))), ]))
  expect_false(same_data(fit, transform(data, y = rev(y))))
  expect_false(same_data(fit, transform(data, z = rev(z))))
  fit <- strata_ate(y ~ a | x + z, data, cluster = id)
  expect_true(same_data(fit, transform(data, id = -id)))
  expect_false(same_data(fit, transform(data, id = sample(id))))
})

test_that("a large fit sees a column shuffled in a way that keeps every total", {
  withr::local_seed(1)
  n <- 1e5
  data <- data.frame(g = sample(4L, n, TRUE), t = stats::rexp(n))
  data$a <- stats::rbinom(n, 1, data$g / 5)
  data$y <- stats::rbinom(n, 1, data$g / 5)
  fits <- quietly(list(
    strata_ate(y ~ a | g, data),
    strata_ate(Surv(t, y) ~ a | g, data, at = 1),
    strata_rate(y ~ a | g, data, time = t, rows = "people"),
    strata_odds(y ~ a | g, data),
    strata_bounds(y ~ a | g, data)
  ))
  for (fit in fits) {
    expect_null(fit$fingerprint)
    expect_true(same_data(fit, data[n:1, ]))
    expect_false(same_data(fit, transform(data, g = sample(g))))
  }
})

test_that("a large fit that splits its sample at random knows its data, and keeps the seed", {
  withr::local_seed(1)
  data <- people()[rep(1:400, 250L), ]
  fits <- quietly(list(
    strata_second_order(y ~ a | x, data, population = data, nuisance = "empirical"),
    strata_crossfit(y ~ a | x, data)
  ))
  before <- .Random.seed
  for (fit in fits) {
    expect_null(fit$fingerprint)
    expect_true(same_data(fit, data))
    expect_false(same_data(fit, transform(data, y = rev(y))))
  }
  expect_identical(.Random.seed, before)
})

test_that("a fit to a database sees outcomes move between strata", {
  skip_if_not_installed("RSQLite")
  skip_if_not_installed("dbplyr")
  rows <- people()
  connection <- withr::local_db_connection(DBI::dbConnect(RSQLite::SQLite()))
  data <- dplyr::copy_to(connection, rows, "rows")
  fit <- strata_ate(v ~ a | k, data)
  expect_true(same_data(fit, dplyr::copy_to(connection, rows[400:1, ], "reversed")))
  expect_true(same_data(fit, rows))
  moved <- swapped(rows, "v", which(rows$a == 1))
  expect_false(same_data(fit, dplyr::copy_to(connection, moved, "moved")))
})

test_that("a fit without a fingerprint is known by what no model touches", {
  data <- transform(measured(150), t = w, family = 1:150 %/% 3L)
  fits <- quietly(list(
    age = strata_ate(v ~ a | 1, data, adjust = ~age),
    age = strata_ate(v ~ a | family, data, "assisted", adjust = ~age),
    t = strata_ate(Surv(t, y) ~ a | ward, data, at = 1.5, censoring_model = TRUE),
    t = strata_rate(y ~ a | ward, data, time = t, rows = "people")
  ))
  fits[[3L]]$overlap$counts$mean_treated <- 0.5
  original <- data
  for (at in seq_along(fits)) {
    fit <- fits[[at]]
    fit$fingerprint <- NULL
    fit$made_by <- "0.3.0"
    fit$estimates$estimate <- fit$estimates$estimate + 0.01
    data <- original
    expect_equal(quietly(update(fit, level = 0.9))$level, 0.9)
    data <- swapped(original, names(fits)[[at]], 1:150)
    expect_refusal(update(fit, level = 0.9), "something else")
    data <- transform(original, v = rev(v), y = rev(y))
    expect_refusal(update(fit, level = 0.9), "something else")
  }
})
