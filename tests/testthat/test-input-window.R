test_that("each row gets the claims of its own window", {
  ends <- list(
    list(NULL, Inf, 1),
    list(Inf, Inf, 1),
    list(10, 10, 1),
    list(10.5, 10, 1),
    list(c(10, 0), 10, 0),
    list(c(5, 20), 20, 5),
    list(c(Inf, 0), Inf, 0),
    list(c(0, 0), 0, 0),
    list(as.difftime(2, units = "weeks"), 14, 1)
  )
  for (at in seq_along(ends)) {
    study <- dated_study(at)
    cohort <- study$cohort
    sets <- quietly(read_dated(study$claims, cohort$id, cohort$start, lookback = ends[[at]][[1L]]))
    expect_equal(set_text(sets), sets_by_hand(study, ends[[at]][[2L]], ends[[at]][[3L]]))
  }
})

test_that("a table of several blocks is read to its last claim", {
  claims <- data.frame(id = 1:1e5, icd = "A", day = c(0, 1))
  sets <- quietly(read_dated(claims, 1:1e5, 1))
  expect_equal(as.vector(unclass(sets)), rep(c("A", ""), 5e4))
})

test_that("what the window leaves out is counted, and what is missing warns", {
  claims <- rbind(lettered(c(-366, -365, -1, 0, 1, NA)), data.frame(id = 2:3, icd = "Z", day = 5))
  found <- heard(read_dated(claims, 1:3, c(0, 0, NA), lookback = 365))
  expect_equal(found$sets, c("B C", "", NA))
  expect_length(found$said, 3L)
  expect_match(found$said[[1L]], "`start` is missing in 1 row")
  expect_match(found$said[[2L]], "`day` is missing in 1 claim")
  expect_match(found$said[[3L]], "2 of the cohort's 7 claims: those from 365 days before to 1 day")
  expect_match(found$said[[3L]], "1 too early, 3 on or after the index day and 1 with no date")
  expect_match(found$said[[3L]], "no claim in the window: 1 row")
  expect_caution(sets <- read_dated(lettered(5:6), 1, 5), "No claim.*from 5 to 6")
  expect_equal(set_text(sets), "")
  expect_match(heard(read_dated(lettered(1), 1, 18000))$said, "ten years older", all = FALSE)
  expect_refusal(read_dated(lettered(NA), 1, 5), "missing in every claim")
  expect_refusal(read_dated(lettered(1), 1, NA), "missing in every row")
  expect_refusal(read_dated(lettered(1)[0L, ], 1, 5), "no rows")
})

test_that("an option is honoured or refused", {
  claims <- lettered(1:2)
  id <- 1
  read <- function(...) strata_codes(icd, from = claims, by = id, ...)
  expect_refusal(read(date = day), "without `index`")
  expect_refusal(read(index = 3), "without `date`")
  expect_refusal(read(lookback = 3), "without `date` and `index`")
  expect_refusal(strata_codes("A", date = 1, index = 2), "`date` would have no effect")
  expect_refusal(strata_codes("A", lookback = 2), "`lookback` would have no effect")
  expect_refusal(read(date = date, index = 3), "has no `date`")
  expect_refusal(read(date = claims$typo, index = 3), "has 0 values")
  expect_refusal(read(date = day, index = start), "cohort\\$start")
  expect_refusal(read(date = day, index = claims$typo), "column of the cohort")
  expect_refusal(read(date = day, index = 1:2), "2 values, but the cohort has 1 row")
  wrapper <- function(date = NULL, index = NULL) {
    strata_codes(icd, from = claims, by = id, date = date, index = index)
  }
  expect_equal(set_text(wrapper()), "A B")
  expect_equal(heard(wrapper("day", 2))$sets, "A")
  expect_refusal(wrapper("day"), "column of the cohort")
  for (lookback in list(-365, c(365, -1), NA, "1 year", 1:3, as.Date("2020-01-01"))) {
    expect_refusal(read(date = day, index = 3, lookback = lookback), "none negative")
  }
  for (lookback in list(0, 0.5, c(Inf, Inf))) {
    expect_refusal(read(date = day, index = 3, lookback = lookback), "holds no day")
  }
})

test_that("a fit with dated claims is the fit with the claims chosen by hand", {
  data <- transform(measured(200)[c("id", "y", "a", "age")], start = 100 + id %% 7)
  long <- transform(claims(200), day = 90 + seq_len(600) %% 20)
  gap <- data$start[long$id] - long$day
  data$chosen <- strata_codes(by_person(long[gap >= 1 & gap <= 10, ], 200))
  right <- quietly(strata_ate(y ~ a | 1, data, adjust = ~ age + chosen))
  data$chosen <- NULL
  terms <- ~ . + strata_codes(icd, from = long, by = id, date = day, index = start, lookback = 10)
  fit <- quietly(strata_ate(y ~ a | 1, data, adjust = terms))
  expect_equal(names(fit$about$adjust), c("measurement", "codes"))
  expect_same(fit, right)
  expect_equal(augment(fit, data)$.weight, augment(fit, data[200:1, ])$.weight[200:1])
  expect_equal(coef(quietly(update(fit, level = 0.9))), coef(right))
  v <- c("icd", "day", "start")
  terms <- ~ . +
    strata_codes(
      .data[[v[1]]],
      from = long,
      by = "id",
      date = .data[[v[2]]],
      index = "start",
      lookback = 10
    )
  expect_same(quietly(strata_ate(y ~ a | 1, data, adjust = terms)), right)
})

test_that("a person's rows share their codes only without an index, and are told so", {
  data <- transform(measured(100), id = rep(1:50, 2L), start = rep(c(10, 20), each = 50L))
  long <- transform(claims(50), day = seq_len(150) %% 20)
  said <- function(terms) {
    capture_messages(suppressWarnings(strata_ate(y ~ a | 1, data, cluster = id, adjust = terms)))
  }
  expect_match(said(~ strata_codes(icd, from = long, by = id)), "share all", all = FALSE)
  dated <- said(~ strata_codes(icd, from = long, by = id, date = day, index = start))
  expect_false(any(grepl("share all|rows for", dated)))
})
