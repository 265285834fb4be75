# fixtures/version-1.rds holds objects of format version 1, made by tools/fixtures.R from
# its element `data`. It must never be remade.
saved <- readRDS(test_path("fixtures", "version-1.rds"))

test_that("saved fits open, whole", {
  data <- saved$data
  for (fit in saved[c("fit", "subgroups", "bounds")]) {
    again <- update(fit)
    expect_equal(tidy(fit), tidy(again))
    expect_equal(glance(fit), glance(again))
    expect_equal(confint(fit, level = 0.8), confint(again, level = 0.8))
    expect_equal(tidy(strata_diagnose(fit)), tidy(strata_diagnose(again)))
    # A saved fit keeps the polynomial's interval that it was made with.
    shown <- function(x) sub("(polynomial [^ ]+) [^ ]+ to [^ ]+", "\\1", printed(x))
    expect_equal(shown(fit), shown(again))
  }
  expect_equal(vcov(saved$subgroups), vcov(update(saved$subgroups)))
  expect_equal(summary(saved$fit)$arms, summary(update(saved$fit))$arms)
  expect_equal(
    c(confint(saved$bootstrap)),
    unname(quantile(saved$bootstrap$replicates[[1]], c(0.025, 0.975)))
  )
  for (fit in saved[c("bootstrap", "crossfit", "fused", "second_order")]) {
    expect_match(printed(summary(fit)), "600 people")
  }
})

test_that("a saved table opens, fits and merges", {
  new <- strata_table(outcome ~ treatment | stratum + site, saved$data)
  expect_equal(as.data.frame(saved$table), as.data.frame(new))
  expect_same(
    strata_ate(c(saved$table, new)),
    strata_ate(outcome ~ treatment | stratum + site, rbind(saved$data, saved$data))
  )
})

test_that("an object from a newer release is refused", {
  newer <- function(x) replace(x, "format_version", format_version + 1L)
  for (use in list(
    print,
    summary,
    coef,
    confint,
    vcov,
    nobs,
    update,
    tidy,
    glance,
    strata_diagnose,
    strata_evalue
  )) {
    expect_refusal(use(newer(saved$fit)), "newer manystrata")
  }
  for (use in list(print, as.data.frame, c, strata_ate)) {
    expect_refusal(use(newer(saved$table)), "newer manystrata")
  }
  expect_refusal(tidy(newer(saved$bounds)), "newer manystrata")
})
