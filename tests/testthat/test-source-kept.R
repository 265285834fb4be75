test_that("a print counts the people whose missing values were kept", {
  data <- people()
  data$z[1:7] <- NA
  data$g[5:16] <- ""
  fit <- function(...) printed(strata_ate(y ~ a | z + g, data, missing = "level", ...))
  expect_match(fit(), "kept as a level: 12 in g and 7 in z.")
  expect_match(fit(subset = 6:400), "kept as a level: 11 in g and 2 in z.")
  expect_match(fit(counts = k), paste(sum(data$k[1:7]), "in z"))
  halves <- lapply(split(data, 1:2), strata_table, formula = y ~ a | z + g, missing = "level")
  expect_match(printed(strata_ate(c(halves[[1L]], halves[[2L]]))), "12 in g and 7 in z")
  data$w[1:30] <- NA
  expect_equal(read_only(y ~ a | 1, data, ~w, missing = "level")$about$kept_missing, c(w = 30))
})

test_that("people without a matched set are not pooled in silence", {
  data <- transform(infert, stratum = replace(stratum, stratum > 40, NA))
  formula <- case ~ spontaneous > 0 | stratum
  expect_caution(
    strata_odds(formula, data, missing = "level"),
    paste("missing for", sum(infert$stratum > 40), "people")
  )
  expect_caution(strata_odds(formula, cbind(data, k = 1), missing = "level", counts = k), "stratum")
  expect_same(
    strata_odds(formula, data, missing = "level", subset = !is.na(stratum)),
    strata_odds(formula, infert[infert$stratum <= 40, ])
  )
  expect_silent(read_only(
    y ~ a | x,
    transform(people(), x = replace(x, 1:9, NA)),
    missing = "level"
  ))
})
