test_that("E-values follow their formula, on either side of 1", {
  evalue <- function(ratio) ratio + sqrt(ratio * (ratio - 1))
  fit <- strata_ate(y ~ a | x, people(), scale = "ratio")
  found <- strata_evalue(fit)
  expect_equal(
    c(found$evalue, found$evalue.conf),
    evalue(exp(c(unname(coef(fit)), confint(fit)[1])))
  )
  expect_equal(strata_evalue(update(fit, reference = 1))[5:6], found[5:6])
  expect_equal(
    strata_evalue(strata_ate(birthwt_formula, birthwt(), scale = "ratio"))$evalue.conf,
    1
  )
  expect_equal(strata_evalue(update(fit, interval = "none"))$evalue.conf, NA_real_)
  expect_equal(nrow(strata_evalue(update(fit, by = g))), 2)
})

test_that("other fits are told how to refit", {
  data <- people()
  for (fit in list(
    strata_ate(y ~ a | x, data),
    strata_ate(y ~ a | x, data, scale = "odds"),
    strata_ate(v ~ a | x, data, scale = "ratio"),
    2
  )) {
    expect_refusal(strata_evalue(fit), "scale = \"ratio\"")
  }
})
