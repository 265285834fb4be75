# The call that a condition shows, run.
follow_advice <- function(condition, env = parent.frame()) {
  text <- gsub("\\s+", " ", cli::ansi_strip(conditionMessage(condition)))
  eval(str2lang(sub(".*: ((manystrata::)?strata_(ate|diagnose)[(].*)", "\\1", text)), env)
}

test_that("where nobody is compared, the error shows a call that works", {
  data <- measured()[c("id", "v", "a", "age", "crp", "ward", "site", "w")]
  names(data)[[3L]] <- "on {drug}"
  error <- expect_refusal(
    quietly(strata_ate(v ~ `on {drug}` | ., data, "plugin", weights = w)),
    "`id` as"
  )
  fit <- follow_advice(error)
  expect_equal(
    fit$about[c("confounders", "weights")],
    list(confounders = "site", weights = "w")
  )
  expect_equal(unname(fit$about$adjust), c("age", "crp", "ward"))
  expect_covers(fit, 1)
})

test_that("a family stays after the bar, though it leaves many out", {
  data <- transform(measured(900), family = id %/% 3)
  error <- expect_refusal(quietly(strata_ate(v ~ a | family + ward + crp, data)), "adjust")
  expect_equal(follow_advice(error)$about$confounders, "family")
})

test_that("a measurement after the bar, and hardly anyone compared, show it too", {
  data <- measured()
  warning <- expect_caution(suppressMessages(strata_ate(v ~ a | age, data)), "adjust = ~age")
  expect_equal(unname(follow_advice(warning)$about$adjust), "age")
  data$score <- round(data$crp * 5000)
  message <- expect_message(
    suppressWarnings(strata_ate(v ~ a | ward + score, data)),
    "are compared"
  )
  expect_equal(follow_advice(message)$about$confounders, "ward")
})

test_that("a function that has no `adjust` shows no such call", {
  error <- expect_refusal(quietly(strata_bounds(y ~ a | crp, measured())), "most to blame")
  expect_no_match(conditionMessage(error), "adjust")
})

test_that("a site that treats all or none becomes the cluster", {
  data <- transform(measured(900), site = id %% 30L, a = id %% 30L %% 2L)
  error <- expect_refusal(quietly(strata_ate(v ~ a | site + ward + crp, data)), "as clusters")
  fit <- follow_advice(error)
  expect_equal(fit$about[c("confounders", "cluster")], list(confounders = "ward", cluster = "site"))
})

test_that("a confounder that copies the treatment is named, and not moved to `adjust`", {
  error <- expect_refusal(
    strata_ate(y ~ a | x + given, transform(people(), given = 1 - a)),
    "`given`, with 2 levels"
  )
  expect_no_match(conditionMessage(error), "adjust = ")
})
