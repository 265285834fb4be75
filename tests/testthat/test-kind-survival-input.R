test_that("every coding of the status and the time gives one result", {
  skip_if_not_installed("survival")
  data <- cohort()
  clean <- strata_ate(timed, data, at = 8)
  data$held <- survival::Surv(data$t, data$status)
  data$days <- as.difftime(data$t, units = "days")
  outcomes <- alist(
    Surv(t, status == 1),
    Surv(t, status + 1),
    Surv(event = status, time = t),
    Surv(t, factor(status, labels = c("alive", "dead"))),
    survival::Surv(t, status),
    survival::Surv(t, status, type = "right"),
    survival::Surv(t + 5, status, origin = 5),
    Surv((t + 0.1) * 3 / 3 - 0.1, status),
    Surv(days, status),
    held
  )
  for (outcome in outcomes) {
    formula <- stats::as.formula(call("~", outcome, quote(a | x + z)))
    expect_same(strata_ate(formula, data, at = 8), clean, label = deparse1(outcome))
  }
  data$held <- survival::Surv(data$t, data$cause)
  expect_same(
    strata_ate(held ~ a | x, data, at = 8),
    strata_ate(Surv(t, cause) ~ a | x, data, at = 8)
  )
})

test_that("a subset cannot change what a status of 1 means", {
  data <- transform(cohort(), code = status + 1)
  fit <- quietly(strata_ate(Surv(t, code) ~ a | 1, data, at = 5, subset = code == 1))
  expect_equal(sum(fit$follow_up$events), 0)
})

test_that("rows with a missing time, status or censoring group are dropped and counted", {
  data <- cohort()
  holed <- transform(
    data,
    t = replace(t, 1, NA),
    cause = replace(cause, 2, NA),
    g = replace(g, 3, "")
  )
  run <- function(data) strata_ate(Surv(t, cause) ~ a | x, data, at = 8, censoring = g)
  expect_message(fit <- run(holed), "3 rows", class = "manystrata_message")
  expect_same(fit, run(data[-(1:3), ]))
})

test_that("a dot leaves out the time and the status, but not the censoring groups", {
  data <- cohort()[c("t", "status", "a", "x", "z")]
  expect_same(
    strata_ate(Surv(t, status) ~ a | ., data, at = 8, censoring = z),
    strata_ate(timed, data, at = 8, censoring = z)
  )
})

test_that("outcomes that cannot be read are refused with their cause", {
  skip_if_not_installed("survival")
  data <- transform(cohort(), entry = 0, word = as.character(cause), code = as.integer(cause) - 1L)
  data$date <- as.Date("2020-01-01") + data$t
  run <- function(formula, ...) strata_ate(formula, data, at = 8, ...)
  expect_snapshot(error = TRUE, {
    run(Surv(entry, t, status) ~ a | x)
    run(survival::Surv(entry, t, status) ~ a | x)
    run(survival::Surv(t, status, type = "left") ~ a | x)
    run(Surv(t - 2, status) ~ a | x)
    run(Surv(t / 0, status) ~ a | x)
    run(Surv(date, status) ~ a | x)
    run(Surv(t, word) ~ a | x)
    run(Surv(t, code) ~ a | x)
    run(Surv(t, factor(entry)) ~ a | x)
    run(Surv(t, status) ~ a | x + t)
    run(Surv(t, status) ~ a | x, censoring = status)
  })
})

test_that("functions and sources that cannot serve a time to an event say why", {
  data <- cohort()
  expect_snapshot(error = TRUE, {
    strata_table(timed, data)
    strata_crossfit(timed, data)
    strata_odds(timed, data)
    strata_rate(timed, data, t, "people")
    strata_ate(strata_table(status ~ a | x, data), at = 8)
  })
  skip_if_not_installed("RSQLite")
  skip_if_not_installed("dbplyr")
  connection <- withr::local_db_connection(DBI::dbConnect(RSQLite::SQLite()))
  DBI::dbWriteTable(connection, "cohort", data)
  stored <- dplyr::tbl(connection, "cohort")
  expect_refusal(strata_ate(timed, stored, at = 8), "stay in the database")
  expect_refusal(strata_ate(status ~ a | x, stored, censoring = z), "censoring")
  expect_refusal(strata_rate(status ~ a | x, stored, t, "people"), "database")
  expect_refusal(strata_odds(status ~ a | x, stored), "database")
  counted <- dplyr::collect(dplyr::count(stored, t, status, a, x, z))
  expect_same(strata_ate(timed, counted, at = 8, counts = n), strata_ate(timed, data, at = 8))
})

test_that("a status of yes and no is read by its meaning, in text and in value labels", {
  skip_if_not_installed("haven")
  data <- cohort()
  clean <- strata_ate(timed, data, at = 8)
  run <- function(dead) strata_ate(Surv(t, dead) ~ a | x + z, cbind(data, dead), at = 8)
  labels <- c(Yes = 1, No = 2, Unknown = 9)
  expect_same(run(c("2. No", "1. Yes")[data$status + 1]), clean)
  expect_same(run(haven::labelled(2 - data$status, labels)), clean)
  expect_same(run(haven::labelled_spss(2 - data$status, labels, na_values = 9)), clean)
  expect_refusal(run(haven::labelled(replace(2 - data$status, 1, 9), labels)), "stray code 9")
  states <- haven::labelled_spss(2 - data$status, c(Dead = 1, Alive = 2), na_values = 9)
  expect_same(expect_silent(run(states)), clean)
})

test_that("a time and a status that are swapped are told so", {
  data <- cohort()
  expect_refusal(strata_ate(Surv(status, t) ~ a | x, data, at = 8), "swap")
})

test_that("a pile of events at time 0 may be prevalent cases", {
  data <- transform(people(), t = replace(w, 1:100, 0))
  events <- sprintf("%d of %d events", sum(data$y[1:100]), sum(data$y))
  expect_caution(read_only(Surv(t, y) ~ a | z, data), events)
  expect_silent(read_only(Surv(t, y) ~ a | z, data, subset = t > 0))
  expect_silent(read_only(Surv(floor(w), y) ~ a | z, data))
  expect_refusal(read_only(Surv(w - 1, y) ~ a | z, data), "prevalent")
})

test_that("start-stop rows get a warning, in any order, and late entry gets none", {
  data <- transform(cohort(), who = seq_along(t), from = 40 + x)
  rows <- rbind(
    transform(data, to = from + t / 2, status = 0),
    transform(data, from = from + t / 2, to = from + t)
  )
  run <- function(data, ...) strata_ate(Surv(to - from, status) ~ a | z, data, at = 4, ...)
  expect_caution(run(rows[1200:1, ], cluster = who), "episodes")
  expect_caution(run(transform(rows[1200:1, ], id = who)), "episodes")
  expect_caution(strata_ate(timed, rows, at = 4, cluster = who), "episodes")
  expect_silent(run(transform(data, to = from + t), cluster = id))
})
