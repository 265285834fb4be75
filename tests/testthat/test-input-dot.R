modelled <- function(...) unname(read_only(...)$about$adjust)

test_that("a dot says what it took in, what it left out, and why", {
  data <- people()[c("y", "a", "x", "z", "w", "id", "g")]
  said <- capture_messages(strata_ate(y ~ a | . - id, data, weights = w, by = g))
  expect_length(said, 1L)
  said <- gsub("\\s+", " ", said)
  expect_match(said, "takes in 2 columns: `x` and `z`.", fixed = TRUE)
  for (part in c(
    "`y` (in the outcome)",
    "`w` (in `weights`)",
    "`id` (as written)",
    "`g` (in `by`)"
  )) {
    expect_match(said, part, fixed = TRUE)
  }
  expect_message(
    strata_ate(y ~ a | . - id - w, data, by = x > 5),
    "`x`\\s+.adjusted\\s+for\\s+only"
  )
  expect_silent(strata_ate(y ~ a | x + z, data))
})

test_that("a column that is only banded is still modelled", {
  data <- measured()[c("y", "a", "age", "crp", "site")]
  all <- c("age", "crp", "site")
  expect_equal(modelled(y ~ a | 1, data, ~., by = age > 60), all)
  expect_equal(modelled(y ~ a | cut(age, 3), as.list(data), ~.), all)
  expect_equal(modelled(y ~ a | 1, data, ~., by = site + (age > 60)), c("age", "crp"))
  expect_equal(modelled(y ~ a | factor(site), data, ~.), c("age", "crp"))
  expect_equal(modelled(y ~ a | 1, data, ~ . - age, by = age > 60), c("crp", "site"))
  expect_equal(modelled(y ~ a | 1, data, ~., by = age > 60, weights = age), c("crp", "site"))
  data$crp[1:50] <- NA
  expect_equal(modelled(y ~ a | is.na(crp), data, ~.), c("age", "site"))
})

test_that("the start of a time is modelled, and its end is not", {
  data <- with(measured(), data.frame(a, y, age, out = age + w))
  expect_equal(modelled(Surv(out - age, y) ~ a | 1, data, ~.), "age")
  expect_equal(modelled(Surv((out - age) * 12, y) ~ a | 1, data, ~.), "age")
  data <- transform(data, out = 120, crp = measured()$crp)
  expect_equal(modelled(Surv(out - age, y) ~ a | 1, data, ~.), "crp")
})

test_that("the parts of a stored Surv are no confounders", {
  skip_if_not_installed("survival")
  data <- with(people(), data.frame(a, z, months = w, state = c("alive", "dead")[y + 1]))
  data$outcome <- with(data, survival::Surv(months, state == "dead"))
  expect_equal(read_only(outcome ~ a | ., data)$about$confounders, "z")
  expect_equal(modelled(outcome ~ a | 1, data, ~.), "z")
})

test_that("a survey's weights, units and strata are no confounders", {
  skip_if_not_installed("survey")
  data <- cbind(measured(200)[c("y", "a", "age", "w")], area = rep(1:5, each = 40), town = 1:4)
  named <- survey::svydesign(~town, strata = ~area, weights = ~w, nest = TRUE, data = data)
  replicated <- cbind(data[1:4], r = data$w * matrix(1 + sin(1:2000) / 2, 200))
  designs <- list(
    named,
    subset(named, age > 50),
    survey::as.svrepdesign(named),
    survey::svydesign(~1, strata = data$area, probs = 0.1 / data$w, data = data[-6]),
    survey::svrepdesign(data = replicated, repweights = "^r", weights = ~w, type = "bootstrap")
  )
  for (design in designs) {
    expect_equal(modelled(y ~ a | 1, design, ~.), "age")
  }
  expect_equal(read_only(y ~ a | . - age, named)$about$confounders, character())
})
