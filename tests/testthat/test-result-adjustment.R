test_that("the balance is that of the rows' own weights", {
  data <- measured()
  fit <- strata_ate(y ~ a | site, data, estimand = "ATT", adjust = ~ crp + ward)
  rows <- augment(fit)
  diagnosis <- strata_diagnose(fit)
  balance <- tidy(diagnosis, what = "balance")
  expect_equal(unique(balance$confounder), c("crp", "ward", "site"))
  columns <- cbind(
    rows$crp,
    outer(rows$ward, balance$level[2:4], `==`),
    outer(rows$site, 1:4, `==`)
  )
  means <- function(weights) rowsum(columns * weights, rows$a) / c(rowsum(weights, rows$a))
  spread <- rowsum(columns^2, rows$a) / c(table(rows$a)) - means(rep(1, 500))^2
  expect_equal(balance$smd_before, c(diff(means(rep(1, 500)))) / sqrt(colMeans(spread)))
  expect_equal(balance$smd_after, c(diff(means(rows$.weight))) / sqrt(colMeans(spread)))
  effective <- tapply(rows$.weight, rows$a, function(own) sum(own)^2 / sum(own^2))
  expect_equal(tidy(diagnosis, what = "effective")$after, unname(c(effective)))
  scores <- subset(tidy(diagnosis, what = "scores"), arm == "1")
  expect_equal(scores$people, tabulate(ceiling(20 * rows$.score[rows$a == 1]), 20))
})

test_that("a diagnosis from the data is that of the ATE's fit", {
  data <- measured()
  expect_equal(
    tidy(strata_diagnose(y ~ a | site, data, adjust = markers), what = "balance"),
    tidy(strata_diagnose(strata_ate(y ~ a | site, data, adjust = markers)), what = "balance")
  )
  expect_refusal(tidy(strata_diagnose(y ~ a | site, data), what = "balance"), "has none")
})

test_that("the balance and the scores are drawn, for subgroups and many arms too", {
  skip_if_not_installed("ggplot2")
  data <- transform(measured(900), dose = a * (1 + id %% 2))
  plain <- strata_diagnose(y ~ a | site, data, adjust = markers)
  expect_equal(nrow(expect_draws(plot(plain, what = "balance"))), 2 * 9)
  expect_equal(sum(expect_draws(plot(plain, what = "scores"))$share), 2)
  many <- strata_diagnose(y ~ dose | 1, data, reference = 0, by = site > 2, adjust = markers)
  expect_equal(nrow(expect_draws(plot(many, what = "balance"))), 2 * 5 * 2 * 2)
  expect_equal(sum(expect_draws(plot(many, what = "scores"))$share), 3 * 3 * 2)
  expect_lte(max(nchar(capture.output(print(many)))), 80)
})
