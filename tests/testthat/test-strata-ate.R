# The known values come from an independent implementation in plain R.
expect_known <- function(fit, estimate, se, df, digits = 8) {
  row <- tidy(fit)
  expect_equal(round(c(row$estimate, row$std.error), digits), c(estimate, se), tolerance = 1e-13)
  expect_equal(round(row$df, 4), df, tolerance = 1e-13)
}

# The polynomial's known error holds its weights fixed, and so is a floor for the one reported.
expect_known_floor <- function(fit, estimate, se, df, digits = 8) {
  row <- tidy(fit)
  expect_between(row$std.error / se, 1, 1.1)
  expect_equal(round(row$estimate, digits), estimate, tolerance = 1e-13)
  expect_equal(round(row$df, 4), df, tolerance = 1e-13)
}

test_that("the birth weight data gives its known values", {
  fit <- function(...) strata_ate(birthwt_formula, birthwt(), ...)
  expect_known(fit("plugin"), 0.10571836, 0.08897869, 15.4469)
  expect_known(fit(), 0.11254063, 0.11087684, 11.8584)
  expect_known_floor(fit("polynomial"), 0.09093166, 0.08207862, 8.0285)
  expect_known(fit(estimand = "ATT"), 0.12987964, 0.09212299, 29.8332)
  expect_known(fit(estimand = "ATO"), 0.12455794, 0.08963906, 31.3632)
  expect_known(fit(scale = "ratio"), 0.44344640, 0.39751995, 11.8584)
})

test_that("the 401(k) data gives its known values", {
  data <- shared_data("pension401k.csv")
  for (name in c("age", "inc", "fsize", "educ")) {
    data[[name]] <- cut(data[[name]], unique(quantile(data[[name]])), include.lowest = TRUE)
  }
  formula <- net_tfa ~ e401 | age + inc + fsize + educ + marr + twoearn + db + pira + hown
  fit <- function(...) quietly(strata_ate(formula, data, ...))
  expect_known(fit("plugin"), 6995.84228, 1152.46213, 484.5216, 5)
  expect_known(fit(), 7752.93947, 1355.31431, 402.7050, 5)
  expect_known_floor(fit("polynomial"), 7549.90591, 1320.73825, 433.9066, 5)
  expect_equal(
    unlist(glance(fit())[c("n.strata", "n.strata.one.arm", "nobs.one.arm")]),
    c(1917, 997, 1757),
    ignore_attr = TRUE
  )
  withr::local_seed(1)
  expect_equal(tidy(fit("plugin", interval = "bootstrap"))$std.error, 1050, tolerance = 0.06)
  expect_equal(tidy(fit(interval = "bootstrap"))$std.error, 1370, tolerance = 0.06)
  data$net_tfa <- data$net_tfa + 1e5
  expect_equal(round(unname(coef(fit("plugin")))), -538)
})

test_that("the diabetes data gives its known values", {
  data <- diabetes()
  expect_caution(plugin <- strata_ate(diabetes_formula, data, "plugin"), "biased")
  expect_known(plugin, -0.05985885, 0.00192672, 3199.0012)
  expect_known(strata_ate(diabetes_formula, data), -0.01560164, 0.00441406, 1757.9739)
  expect_known_floor(
    strata_ate(diabetes_formula, data, "polynomial"),
    -0.01148370,
    0.00623771,
    2869.1188
  )
})

test_that("the homogeneous estimate is MatchIt's exact matching", {
  skip_if_not_installed("MatchIt")
  data <- birthwt()
  for (estimand in c("ATE", "ATT", "ATC")) {
    match <- MatchIt::matchit(
      smoke ~ race + ht + ui + ptl + ftv,
      data,
      method = "exact",
      estimand = estimand
    )
    peer <- lm(bwt ~ smoke, data, weights = match$weights)
    fit <- strata_ate(bwt ~ smoke | race + ht + ui + ptl + ftv, data, estimand = estimand)
    expect_equal(coef(fit), coef(peer)["smoke"])
  }
})

test_that("the ATO is Mantel and Haenszel's, and a regression on the strata", {
  skip_if_not_installed("metafor")
  data <- people()
  cells <- table(data$x, data$a, data$y)
  cells <- cells[rowSums(cells[, 1, ]) > 0 & rowSums(cells[, 2, ]) > 0, , ]
  for (scale in c("difference", "ratio")) {
    peer <- suppressWarnings(metafor::rma.mh(
      ai = cells[, 2, 2],
      bi = cells[, 2, 1],
      ci = cells[, 1, 2],
      di = cells[, 1, 1],
      measure = c(difference = "RD", ratio = "RR")[[scale]],
      drop00 = FALSE
    ))
    expect_equal(
      coef(strata_ate(y ~ a | x, data, estimand = "ATO", scale = scale)),
      coef(peer),
      ignore_attr = TRUE
    )
  }
  expect_equal(
    coef(strata_ate(v ~ a | x, data, estimand = "ATO")),
    coef(lm(v ~ a + factor(x), data))["a"]
  )
})

test_that("weighted means are survey's standardised means", {
  skip_if_not_installed("survey")
  data <- people()
  design <- survey::svydesign(~1, weights = ~w, data = data)
  standard <- survey::svystandardize(design, ~z, ~a, tapply(data$w, data$z, sum))
  peer <- survey::svyby(~v, ~a, standard, survey::svymean)
  for (method in c("plugin", "homogeneous")) {
    expect_equal(
      summary(strata_ate(v ~ a | z, data, method, weights = w))$arms$estimate,
      rev(peer$v)
    )
  }
})

test_that("the odds ratio is that of the standardised risks", {
  data <- people()
  model <- glm(y ~ a * z, binomial, data)
  risk <- function(arm) mean(predict(model, transform(data, a = arm), type = "response"))
  expect_equal(
    unname(coef(strata_ate(y ~ a | z, data, scale = "odds"))),
    qlogis(risk(1)) - qlogis(risk(0)),
    tolerance = 1e-7
  )
})

test_that("equal weights change nothing, nor does their scale", {
  data <- people()
  expect_same(strata_ate(v ~ a | x + z, data, weights = 0 * w + 1), strata_ate(v ~ a | x + z, data))
  expect_same(
    strata_ate(v ~ a | x + z, data, weights = w * 1e200),
    strata_ate(v ~ a | x + z, data, weights = w)
  )
})

test_that("the cluster interval is the jackknife of refits", {
  data <- transform(people(), id = id %% 12)
  refit <- function(rows) coef(strata_ate(y ~ a | x, data[rows, ], scale = "ratio", weights = w))
  refits <- vapply(0:11, function(id) refit(data$id != id), 0)
  fit <- tidy(strata_ate(y ~ a | x, data, scale = "ratio", weights = w, cluster = id))
  expect_equal(fit$std.error, sqrt(11 / 12 * sum((refits - mean(refits))^2)))
  expect_equal(fit$df, 11)
})

test_that("the bootstrap agrees with resampling in R, of people and of clusters", {
  withr::local_seed(1)
  data <- people(200)
  data$v <- data$v + data$a * (data$id %% 5)
  estimate <- function(rows) {
    sums <- with(data[rows, ], rowsum(cbind(a, 1 - a, a * v, (1 - a) * v), x))
    weighted.mean(
      sums[, 3] / sums[, 1] - sums[, 4] / sums[, 2],
      sums[, 1] + sums[, 2],
      na.rm = TRUE
    )
  }
  members <- split(seq_len(200), data$id)
  by_people <- replicate(3000, estimate(sample.int(200, replace = TRUE)))
  by_clusters <- replicate(3000, estimate(unlist(sample(members, replace = TRUE))))
  fit <- function(...) strata_ate(v ~ a | x, data, interval = "bootstrap", ...)
  ours <- list(fit()$replicates[[1]], fit(cluster = id)$replicates[[1]])
  expect_gt(ks.test(ours[[1]], by_people)$p.value, 0.01)
  expect_gt(ks.test(ours[[2]], by_clusters)$p.value, 0.01)
  expect_between(sapply(ours, sd) / c(sd(by_people), sd(by_clusters)), 0.95, 1.05)
  # The two schemes differ by more than that, so neither could pass for the other.
  expect_gt(sd(by_clusters) / sd(by_people), 1.12)
})

test_that("the bootstrap reports its replicates' percentiles and spread", {
  fit <- withr::with_seed(1, strata_ate(v ~ a | x, people(), interval = "bootstrap", level = 0.9))
  expect_equal(c(confint(fit)), unname(quantile(fit$replicates[[1]], c(0.05, 0.95))))
  expect_equal(tidy(fit)$std.error, sd(fit$replicates[[1]]))
})

test_that("replicates without an estimate are counted", {
  withr::local_seed(1)
  data <- data.frame(
    y = c(1, 2, 4, 7, 1:20),
    a = c(1, 0, 1, 0, rep(1, 20)),
    x = c(1, 1, 2, 2, 3:22)
  )
  warnings <- capture_warnings(
    fit <- strata_ate(y ~ a | x, data, interval = "bootstrap", replicates = 500)
  )
  expect_match(warnings, paste("no estimate in", 500 - length(fit$replicates[[1]])), all = FALSE)
  expect_equal(length(fit$replicates[[1]]) / 500, 1 - (1 - (1 - (23 / 24)^24)^2)^2, tolerance = 0.1)
})

test_that("subgroups equal separate fits, and two of them get Welch's t test", {
  data <- people()
  fit <- strata_ate(v ~ a | x, data, by = g)
  separate <- rbind(
    tidy(strata_ate(v ~ a | x, data[data$g == "f", ])),
    tidy(strata_ate(v ~ a | x, data[data$g == "m", ]))
  )
  expect_equal(tidy(fit), transform(separate, term = c("g=f", "g=m")))
  df <- sum(separate$std.error^2)^2 / sum(separate$std.error^4 / separate$df)
  expect_equal(
    glance(fit)$p.value.by,
    2 * pt(-abs(diff(separate$estimate)) / sqrt(sum(separate$std.error^2)), df)
  )
})

test_that("several subgroups get Welch's analysis of variance", {
  fit <- strata_ate(
    v ~ a | 1,
    data.frame(v = sin(1:120)^3, a = 0:1, g = rep(1:3, c(30, 40, 50))),
    by = g
  )
  rows <- tidy(fit)
  # Samples with these means, standard errors and degrees of freedom.
  samples <- Map(
    function(mean, se, df) mean + scale(seq_len(df + 1))[, 1] * se * sqrt(df + 1),
    rows$estimate,
    rows$std.error,
    round(rows$df)
  )
  expect_equal(
    glance(fit)$p.value.by,
    oneway.test(values ~ ind, stack(setNames(samples, 1:3)))$p.value
  )
})

test_that("clusters that span subgroups make their estimates covary", {
  data <- transform(people(), id = id %% 15)
  refits <- t(sapply(0:14, function(left) {
    coef(strata_ate(v ~ a | z, data[data$id != left, ], by = g))
  }))
  expect_equal(vcov(strata_ate(v ~ a | z, data, by = g, cluster = id)), cov(refits) * 14^2 / 15)
})

test_that("mice pools differences and ratios by Rubin's rules", {
  skip_if_not_installed("mice")
  skip_if_not_installed("nnet")
  data <- transform(people()[c("y", "a", "z")], z = factor(replace(z, 1:40, NA)))
  imputed <- mice::mice(data, m = 3, printFlag = FALSE, seed = 1)
  for (scale in c("difference", "ratio")) {
    fits <- with(imputed, strata_ate(y ~ a | z, scale = scale))
    each <- do.call(rbind, lapply(fits$analyses, tidy))
    pooled <- summary(mice::pool(fits))
    expect_equal(pooled$estimate, mean(each$estimate))
    expect_equal(pooled$std.error^2, mean(each$std.error^2) + 4 / 3 * var(each$estimate))
  }
  # Without an answer from df.residual(), mice falls back on about half a degree of freedom.
  fits <- with(imputed, strata_ate(y ~ a | z, interval = "influence"))
  expect_gt(suppressWarnings(summary(mice::pool(fits)))$df, 100)
})

test_that("the polynomial method's error counts each stratum's pull through b", {
  withr::local_seed(3)
  # Treated people have the event in the small strata, and controls in the one large stratum.
  sizes <- pmin(cbind(control = rpois(600, 0.8), treated = rpois(600, 0.8)), 4)
  sizes <- sizes[rowSums(sizes) > 0, ]
  large <- c(500, 500)
  cells <- rbind(sizes, large)
  data <- data.frame(x = c(row(cells)), a = c(col(cells)) - 1, k = c(cells))
  data$y <- as.numeric((data$a == 1) == (data$x <= nrow(sizes)))

  band <- function(other) pmin(ceiling(log2(pmax(other, 1))), 5) + 1
  tune_one <- function(sizes, arm, at, extra = NULL) {
    x <- lapply(1:2, \(own) sizes[sizes[, arm] == own & band(sizes[, -arm]) == at, -arm])
    x[[2]] <- c(x[[2]], extra)
    shrink <- max(sum(unlist(x)^2) / max(sum(unlist(x)), 1), 1)
    roots <- vapply(x, \(x) sqrt(sum(x^2)), 0)
    max(sum(x[[1]]) - roots[[1]], 0) / (2 * (sum(x[[2]]) + roots[[2]] + 2 * shrink))
  }
  tune <- function(sizes) outer(1:2, 1:6, Vectorize(\(arm, at) tune_one(sizes, arm, at)))
  omega <- function(b) {
    spoken <- function(arm) {
      own <- b[arm, band(sizes[, -arm])]
      h <- cbind(0, 1 + 2 * own, 1 - 2 * own^2, 1, 1)[cbind(seq_along(own), sizes[, arm] + 1)]
      sizes[, -arm] * h
    }
    spoken(1) + spoken(2)
  }
  estimate <- function(b) (sum(omega(b)) - 1000) / (sum(omega(b)) + 1000)
  b <- tune(sizes)
  total <- sum(omega(b)) + 1000
  pull <- vapply(
    seq_len(nrow(sizes)),
    \(at) (estimate(b + 1e-4 * (b - tune(sizes[-at, ]))) - estimate(b)) / 1e-4,
    0
  )
  parts <- (omega(b) * (1 - estimate(b)) / total + pull)^2 / (1 - omega(b) / total)
  # One more stratum in each band, with an arm of two, counts twice. Its `other` need not be whole.
  unseen <- function(arm, at) {
    ones <- sizes[sizes[, arm] == 1 & band(sizes[, -arm]) == at, -arm]
    more <- replace(b, cbind(arm, at), tune_one(sizes, arm, at, sum(ones^2) / max(sum(ones), 1)))
    (estimate(b + 1e-4 * (more - b)) - estimate(b)) / 1e-4
  }
  parts <- c(parts, 2 * outer(1:2, 1:6, Vectorize(unseen))^2)
  error <- sqrt(sum(parts) + 1000 * ((1 + estimate(b)) / total)^2)

  fit <- quietly(strata_ate(y ~ a | x, data, "polynomial", counts = k))
  expect_equal(unname(coef(fit)), estimate(b))
  expect_equal(tidy(fit)$std.error, error, tolerance = 1e-5)
})

test_that("counts under weights give the error of the repeated rows", {
  data <- people()
  expect_same(
    strata_ate(v ~ a | z, data, weights = w, counts = k),
    strata_ate(v ~ a | z, data[rep(seq_len(nrow(data)), data$k), ], weights = w)
  )
})

test_that("each of many subgroups, pooled side by side, gets its own fit", {
  data <- people(15e4)
  for (groups in c(40, 600)) {
    data$site <- seq_len(nrow(data)) %/% 7 %% groups
    fit <- quietly(strata_ate(y ~ a | x + z, data, by = site))
    for (site in c(0, 17, groups - 1)) {
      alone <- quietly(strata_ate(y ~ a | x + z, data[data$site == site, ]))
      expect_equal(tidy(fit)[site + 1, -1], tidy(alone)[-1], ignore_attr = TRUE)
    }
  }
})
