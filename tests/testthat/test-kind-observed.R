# The effect grows with age, and the old go missing, above all if they are treated.
fading <- function(n = 3000) {
  data <- measured(n)
  withr::local_seed(5)
  data$gain <- 1 + (data$age - 60) / 10
  data$v <- data$v + data$a * (data$gain - 1)
  data$v[stats::runif(n) < stats::plogis((1 + data$a) * (data$age - 65) / 15)] <- NA
  data
}

test_that("a modelled outcome describes everyone, and dropping rows describes those seen", {
  data <- fading()
  fit <- quietly(strata_ate(v ~ a | site, data, adjust = markers, censoring_model = TRUE))
  expect_covers(fit, mean(data$gain))
  dropped <- quietly(update(fit, censoring_model = FALSE))
  expect_gt((mean(data$gain) - coef(dropped)) / tidy(dropped)$std.error, 4)
  expect_same(dropped, quietly(strata_ate(v ~ a | site, data, adjust = markers)))

  arms <- tidy(fit, what = "arms")
  expect_equal(arms$nobs, as.vector(table(data$a)))
  expect_equal(arms$missing, as.vector(tapply(is.na(data$v), data$a, sum)))
  expect_equal(arms$crude, as.vector(tapply(data$v, data$a, mean, na.rm = TRUE)))
  expect_equal(
    glance(fit)[c("nobs", "n.dropped", "n.missing")],
    data.frame(nobs = 3000, n.dropped = 0, n.missing = sum(arms$missing))
  )
  expect_match(
    printed(fit),
    paste(show_count(arms$missing[[2L]]), "of", show_count(arms$nobs[[2L]]), "treated")
  )
  expect_true("outcome seen" %in% tidy(strata_diagnose(fit), what = "models")$model)
  expect_equal(augment(fit)$.weight == 0, is.na(data$v))
  expect_same(quietly(update(fit, data = data[3000:1, ])), fit)
})

test_that("in large plain strata it is the means of those seen, weighted by everyone", {
  data <- people(4000)
  data$y[data$w > 2 & data$z == "p" | data$w > 2.8] <- NA
  means <- tapply(data$y, data[c("z", "a")], mean, na.rm = TRUE)
  fit <- strata_ate(y ~ a | z, data, censoring_model = TRUE)
  expect_lt(
    abs(coef(fit) - weighted.mean(means[, 2L] - means[, 1L], table(data$z))),
    0.1 * tidy(fit)$std.error
  )
  worded <- transform(data, y = ifelse(is.na(y), "", c("no", "yes")[y + 1]))
  expect_same(update(fit, data = worded), fit)
  each <- lapply(split(data, data$g), function(rows) coef(update(fit, data = rows)))
  expect_equal(unname(coef(update(fit, by = g))), unname(unlist(each)))
})

test_that("with nothing missing it is the ordinary fit", {
  fit <- quietly(strata_ate(v ~ a | site, measured(), adjust = markers, censoring_model = TRUE))
  expect_within_noise(fit, quietly(update(fit, censoring_model = NULL)))
  expect_match(printed(fit), "No outcome is missing")
})

test_that("a group that is never seen gets a warning", {
  data <- measured(2000)
  data$v[data$ward == "east" & data$a == 1] <- NA
  warnings <- capture_warnings(strata_ate(
    v ~ a | 1,
    data,
    adjust = markers,
    censoring_model = TRUE
  ))
  expect_match(warnings, "next to no chance of being seen", all = FALSE)
})

test_that("what cannot model a missing outcome says so", {
  data <- transform(people(), y = replace(y, 1:20, NA))
  modelled <- function(...) quietly(strata_ate(..., censoring_model = TRUE))
  expect_refusal(modelled(y ~ a | z, data, method = "plugin"), "cannot model a missing outcome")
  expect_refusal(modelled(y ~ a | z, data, interval = "bootstrap"), "`censoring_model`")
  expect_refusal(modelled(cbind(y, k) ~ a | z, data), "only those who were seen")
  expect_refusal(modelled(strata_table(y ~ a | z, data)), "each person's row")
  expect_refusal(modelled(y ~ a | z, data[1:20, ]), "missing in every row")
  expect_refusal(quietly(strata_bounds(y ~ a | z, data, censoring_model = TRUE)), "no effect")
})
