formula <- y ~ a | x + z

# A table of sizes that lacks some strata of the data, and has others that the data lack.
census <- function() {
  table <- expand.grid(z = c("s", "r", "q", "p"), x = 45:3)
  transform(table, .weight = 1 + (seq_along(table$x) * 7) %% 11)
}

# Direct standardisation, and the share of `table` that no comparison covers.
standardised <- function(data, table, w = rep(1, nrow(data)), outcome = data$y, arm = data$a) {
  cells <- list(paste(data$x, data$z), arm)
  means <- tapply(w * outcome, cells, sum) / tapply(w, cells, sum)
  means <- means[match(paste(table$x, table$z), rownames(means)), ]
  kept <- stats::complete.cases(means)
  arms <- unname(colSums(means[kept, ] * table$.weight[kept]) / sum(table$.weight[kept]))
  list(effect = arms[-1] - arms[[1]], left_out = sum(table$.weight[!kept]) / sum(table$.weight))
}

expect_standardised <- function(fit, right) {
  expect_equal(list(effect = tidy(fit)$estimate, left_out = fit$left_out), right)
}

test_that("a table of weights gives direct standardisation, and the share not covered", {
  data <- people()
  fit <- strata_ate(formula, data, population = census())
  right <- standardised(data, census())
  expect_standardised(fit, right)
  expect_match(printed(fit), paste("covers", show_share(right$left_out), "of the population"))
  expect_match(printed(fit), "in the given population")
  expect_equal(glance(fit)[1:5], glance(strata_ate(formula, data))[1:5])
  persons <- census()[rep(seq_len(nrow(census())), census()$.weight), c("x", "z")]
  expect_same(strata_ate(formula, data, population = persons), fit)
  expect_same(strata_ate(strata_table(formula, data), population = census()), fit)
  expect_same(strata_ate(cbind(y, 1 - y) ~ a | x + z, data, population = census()), fit)
  expect_equal(strata_sensitivity(fit, 1)$estimate, right$effect + right$left_out)
  expect_equal(diff(fit$panel$bounds$ends) > right$left_out, TRUE)
})

test_that("the data's own population gives the ATE, by every method", {
  for (method in c("homogeneous", "plugin", "assisted")) {
    own <- quietly(strata_ate(formula, people(), method, population = people()))
    expect_equal(coef(own), coef(quietly(strata_ate(formula, people(), method))))
  }
})

test_that("large strata have the standard error of fixed weights", {
  data <- people()
  table <- data.frame(z = c("p", "q", "r"), .weight = c(0.7, 0.2, 0.1))
  noise <- tapply(data$v, data[c("z", "a")], function(v) stats::var(v) / (length(v) - 1))
  fit <- strata_ate(v ~ a | z, data, population = table)
  expect_equal(tidy(fit)$std.error, sqrt(sum(table$.weight^2 * noise)))
  expect_match(printed(fit), "Every stratum of the population has a comparison")
  withr::local_seed(1)
  drawn <- strata_ate(v ~ a | z, data, interval = "bootstrap", population = table)
  expect_equal(tidy(drawn)$std.error / tidy(fit)$std.error, 1, tolerance = 0.06)
})

test_that("weights, dropped rows, many arms and censored times are standardised too", {
  data <- people(1500)
  fit <- function(...) quietly(strata_ate(..., data = data, population = census()))
  expect_standardised(fit(formula, weights = w), standardised(data, census(), data$w))
  expect_standardised(fit(formula, subset = x != 5), standardised(data[data$x != 5, ], census()))
  expect_standardised(fit(y ~ k | x + z, reference = 1), standardised(data, census(), arm = data$k))
  timed <- fit(Surv(v, v > 0) ~ a | x + z, at = 0.5)
  expect_standardised(timed, standardised(data, census(), outcome = data$v <= 0.5))
})

test_that("subgroups share the population, unless it has their column", {
  data <- people(1500)
  effects <- function(tables) {
    unname(unlist(Map(function(...) standardised(...)$effect, split(data, data$g), tables)))
  }
  shared <- strata_ate(formula, data, by = g, population = census())
  expect_equal(tidy(shared)$estimate, effects(list(census())))
  tables <- list(cbind(census(), g = "f"), transform(census(), g = "m", .weight = 1 / x))
  extra <- cbind(census(), g = "other")
  own <- strata_ate(formula, data, by = g, population = rbind(tables[[2]], extra, tables[[1]]))
  expect_equal(tidy(own)$estimate, effects(tables))
  expect_refusal(strata_ate(formula, data, by = g, population = tables[[1]]), "subgroup \"m\"")
})

test_that("the assisted method reaches strata that the data lack", {
  grid <- expand.grid(x = 1:6, z = 1:6, a = 0:1, copy = 1:200)
  grid$y <- grid$a * (grid$x + grid$z) + grid$copy %% 2
  # The effects in the population's two strata are 3 and 12, and the data lack the second.
  table <- data.frame(x = c(1, 6), z = c(2, 6), .weight = 1)
  fit <- function(...) strata_ate(formula, grid, ..., subset = x != z, population = table)
  expect_equal(unname(coef(quietly(fit()))), 3)
  expect_equal(unname(coef(quietly(fit("assisted")))), 7.5, tolerance = 0.05)
  expect_match(printed(quietly(fit("assisted"))), "50% of the population, which a model predicts")
})

test_that("a number means equally likely strata", {
  data <- people()
  table <- cbind(unique(data[c("x", "z")]), .weight = 1)
  table <- rbind(table, data.frame(x = 0, z = "none", .weight = 500 - nrow(table)))
  expect_standardised(strata_ate(formula, data, population = 500), standardised(data, table))
  expect_refusal(strata_ate(formula, data, "assisted", population = 500), "as a data frame")
})

test_that("value labels are matched by label", {
  skip_if_not_installed("haven")
  coded <- function(data, codes) {
    transform(data, z = haven::labelled(unname(codes[paste(z)]), codes))
  }
  data <- coded(people(), c(p = 1, q = 2, r = 3))
  fit <- strata_ate(formula, data, population = coded(census(), c(s = 1, r = 2, q = 3, p = 4)))
  expect_standardised(fit, standardised(people(), census()))
})

test_that("a population that would be misread gets a warning or an error", {
  fit <- function(population, ..., formula = y ~ a | x + z) {
    strata_ate(formula, people(), ..., population = population)
  }
  expect_caution(fit(stats::setNames(census(), c("z", "x", "n"))), "rename it")
  expect_caution(fit(transform(census(), z = sub("p", "P", z))), "letter case")
  expect_caution(fit(census(), formula = y ~ a | z + (x > median(x))), "cut points")
  expect_refusal(quietly(fit(transform(census(), x = x + 100))), "No stratum of `population`")
  expect_refusal(fit(transform(census(), x = paste(x))), "one type")
  expect_refusal(fit(census()[-1]), "no column for `z`")
  expect_refusal(fit(census(), estimand = "ATT"), "the ATT")
  expect_refusal(fit(census(), method = "polynomial"), "own strata")
  expect_refusal(fit(census(), interval = "influence"), "influence")
  expect_refusal(fit(census(), formula = y ~ a | 1), "without confounders")
  table <- census()
  old <- strata_ate(formula, people(), population = table)
  expect_equal(coef(update(old, level = 0.9)), coef(old))
  table$.weight <- rev(table$.weight)
  expect_refusal(update(old, level = 0.9), "difference in")
  skip_if_not_installed("RSQLite")
  skip_if_not_installed("dbplyr")
  connection <- withr::local_db_connection(DBI::dbConnect(RSQLite::SQLite()))
  lazy <- dplyr::copy_to(connection, people(), "people")
  expect_refusal(strata_ate(formula, lazy, population = census()), "a database")
})

test_that("a table with spare columns, another spelling or another class is named as such", {
  fit <- function(population) strata_ate(y ~ a | z, people(), population = population)
  table <- as.data.frame(xtabs(~ z + g, people()))
  expect_caution(fit(table), "If `Freq` holds their sizes")
  expect_caution(fit(data.frame(z = c("p", "q", "are"), .weight = 1)), "only the data has \"r\"")
  expect_refusal(fit(table(people()$z)), "responseName")
  expect_refusal(fit(c(p = 1, q = 2)), "data frame")
})

test_that("codes that differ from the data's are shown on each side", {
  run <- function(...) strata_ate(y ~ a | k, people(), ...)
  shifted <- data.frame(k = 0:2, .weight = 1)
  expect_caution(fit <- run(population = shifted), "data has 3, and only `population` has 0")
  expect_no_match(printed(fit), "Compared: 400")
  expect_refusal(run(by = g, population = data.frame(k = 1:3, g = "women")), "women")
})
