by_status <- function(s, data = cohort()) strata_ate(Surv(t, s) ~ a | 1, cbind(data, s), at = 8)

test_that("a known pair is read by its meaning, in any form and order", {
  skip_if_not_installed("haven")
  data <- cohort()
  right <- peer_difference(data$t, data$status, data$a)
  expect_estimate(by_status(c("LIVING", "2. Deceased")[data$status + 1]), right)
  expect_estimate(by_status(factor(data$status, 2:0, c("Unknown", "Died", "Survived"))), right)
  expect_estimate(by_status(haven::labelled(1 - data$status, c(Dead = 0, Alive = 1))), right)
  expect_estimate(by_status(haven::labelled(5 - data$status, c(Case = 4, Control = 5))), right)
})

test_that("value labels give the causes, even if nobody is censored", {
  skip_if_not_installed("haven")
  data <- transform(cohort(), code = as.integer(cause) - 1)
  for (rows in list(data, data[data$code > 0, ])) {
    status <- haven::labelled(rows$code, c(Alive = 0, Stroke = 1, Bleed = 2, Unknown = 9))
    expect_estimate(by_status(status, rows), peer_difference(rows$t, rows$code, rows$a))
  }
})

test_that("a guess warns, and shows how to state it", {
  data <- transform(cohort(), os_cnsr = 1 - status, isAlive = status == 0)
  expect_caution(by_status(factor(data$status, 1:0, c("tot", "zensiert"))), "s == \"tot\"")
  expect_caution(strata_bounds(Surv(t, os_cnsr) ~ a | z, data, at = 8), "os_cnsr == 0")
  expect_caution(strata_rate(isAlive ~ a | z, data, t, "people"), "backwards")
  expect_estimate(
    strata_ate(Surv(t, os_cnsr == 0) ~ a | 1, data, at = 8),
    peer_difference(data$t, data$status, data$a)
  )
})

test_that("a stray level is never a cause in silence", {
  strays <- list(
    c("censored", "stroke", "Emigrated"),
    c("censored", "Not known", "stroke"),
    c("censored", "relapse", "relapsed"),
    c("censored", "Dead", "died"),
    c("alive", "dead", "abroad")
  )
  for (labels in strays) {
    expect_caution(by_status(factor(cohort()$cause, labels = labels)), "competing")
  }
})
