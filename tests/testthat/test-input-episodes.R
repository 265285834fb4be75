# Everyone enters untreated, and some start later. `size` people share a stratum.
starters <- function(size, n = 600) {
  withr::local_seed(1)
  event <- stats::rexp(n, 0.1)
  end <- pmin(event, 8)
  begins <- pmin(stats::rexp(n, 0.2), end)
  rows <- data.frame(id = 1:n, s = (1:n - 1L) %/% size, a = rep(0:1, each = n))
  rows <- cbind(rows, from = c(numeric(n), begins), to = c(begins, end))
  cbind(rows, y = rows$to == event[rows$id])[rows$to > rows$from, ]
}

rate_of <- function(formula, data, ...) strata_rate(formula, data, to - from, "people", ...)

test_that("people who change arm get the warning for their strata, which a band of time ends", {
  expect_caution(rate_of(y ~ a | s, starters(3L), cluster = id), "strata of under 10.*100%")
  data <- starters(100L)
  changed <- sum(duplicated(data$id))
  expect_caution(rate_of(y ~ a | s, data, cluster = id), paste(changed, "people change arm"))
  skip_if_not_installed("survival")
  banded <- survival::survSplit(data, cut = c(2, 4), start = "from", end = "to", event = "y")
  expect_silent(rate_of(y ~ a | s + findInterval(from, c(2, 4)), banded, cluster = id))
})

test_that("hospitals and families that hold both arms are not taken for people", {
  data <- transform(cohort(), home = seq_along(a) %/% 3L, ward = seq_along(a) %% 30L)
  expect_silent(strata_rate(visits ~ a | z, data, t, "people", cluster = ward))
  expect_silent(strata_rate(visits ~ a | home, data, t, "people", cluster = home))
})

test_that("episodes are printed as rows, and without `cluster` they get a warning", {
  data <- starters(100L)
  text <- printed(quietly(rate_of(y ~ a | s, data, cluster = id)))
  expect_match(text, paste0(nrow(data), " rows .*Clusters: 600 of id"))
  expect_no_match(text, paste(nrow(data), "people"))
  expect_caution(rate_of(y ~ a | s, data), "look like episodes.*`cluster`, as with `id`")
  expect_caution(strata_rate(y ~ a | s, transform(data, t = to - from), t, "people"), "episodes")
})

test_that("episodes are found in another unit of time, and under larger clusters", {
  data <- transform(starters(100L), tstart = from, tstop = to, t = (to - from) / 12, y = to > 2)
  expect_caution(strata_rate(y ~ a | 1, data, t, "people"), "episodes")
  expect_caution(strata_rate(y ~ a | 1, data, t, "people", cluster = id %% 20L), "episodes")
})
