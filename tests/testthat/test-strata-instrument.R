test_that("the 401(k) estimates are those of two-stage least squares, with the known interval", {
  data <- pension()
  wald <- with(data, stats::cov(net_tfa, e401) / stats::cov(p401, e401))
  alone <- expect_silent(strata_instrument(net_tfa ~ p401 | 1, data, e401))
  expect_equal(unname(coef(alone)), wald)
  expect_equal(wald, 27763.110, tolerance = 1e-7)
  exact <- strata_instrument(
    net_tfa ~ p401 | fifth + marr + twoearn + pira + hown,
    data,
    e401,
    "ATO"
  )
  offer <- with(data, e401 - stats::ave(e401, fifth, marr, twoearn, pira, hown))
  expect_equal(unname(coef(exact)), sum(offer * data$net_tfa) / sum(offer * data$p401))
  expect_equal(
    as.list(c(coef(exact)[[1L]], confint(exact))),
    list(11787.661, 7916.94, 15657.52),
    tolerance = 1e-6
  )
  expect_equal(glance(exact)$n.treated, sum(data$p401))
})

test_that("the interval's ends are where the test of y - b d just rejects", {
  data <- offered()
  for (cluster in list(NULL, quote(id %/% 10))) {
    fit <- strata_instrument(v ~ a | site, data, z, cluster = !!cluster, level = 0.9)
    for (end in confint(fit)) {
      expect_equal(
        tidy(strata_ate(I(v - end * a) ~ z | site, data, cluster = !!cluster))$p.value,
        0.1
      )
    }
    expect_equal(
      tidy(fit)$p.value,
      tidy(strata_ate(v ~ z | site, data, cluster = !!cluster))$p.value
    )
    expect_equal(
      glance(fit)$statistic.first,
      tidy(strata_ate(a ~ z | site, data, cluster = !!cluster))$statistic^2
    )
    expect_equal(confint(fit, level = 0.95), confint(update(fit, level = 0.95)))
  }
})

test_that("`adjust` removes the instrument's confounding, and nothing else matters", {
  data <- offered()
  fit <- strata_instrument(v ~ a | site, data, z, adjust = markers)
  expect_covers(fit, 1)
  expect_gt(confint(update(fit, adjust = NULL))[[1L]], 2)
  expect_same(update(fit, data = data[2000:1, ]), fit)
  expect_equal(
    tidy(strata_diagnose(fit), what = "models")$model,
    c("outcome", "treatment taken", "instrument")
  )
  plain <- update(fit, adjust = NULL)
  expect_same(update(plain, instrument = ifelse(z == 1, "far", "near")), plain)
  expect_same(update(plain, counts = k), update(plain, data = data[rep(1:2000, data$k), ]))
  weighted <- function(formula) coef(quietly(strata_ate(formula, data, weights = w)))[[1L]]
  expect_equal(
    coef(quietly(update(plain, weights = w)))[[1L]],
    weighted(v ~ z | site) / weighted(a ~ z | site)
  )
})

test_that("a weak instrument warns, and its set is unbounded", {
  data <- offered(500, push = 0)
  expect_caution(fit <- strata_instrument(v ~ a | site, data, z), "weak")
  expect_equal(c(confint(fit)), c(-Inf, Inf))
  expect_match(printed(fit), "unbounded, and holds every value except")
  expect_draws(plot(fit))
  hole <- c(glance(fit)$gap.low, glance(fit)$gap.high)
  expect_match(quietly(strata_report(fit))$methods, "unbounded, but leaves out")
  expect_equal(tidy(strata_ate(I(v - hole[[1L]] * a) ~ z | site, data))$p.value, 0.05)
  expect_match(printed(quietly(update(fit, w ~ .))), "holds every value[.]")
})

test_that("a risk by a time has pseudo-values within the instrument and the treatment", {
  data <- transform(cohort(1500), z = as.integer(w > 1.7))
  data$a <- as.integer(data$a & data$z | data$k == 3)
  data$pseudo <- peer_pseudo(data$t, data$status, interaction(data$z, data$a), 8)
  fit <- strata_instrument(Surv(t, status) ~ a | g, data, z, at = 8)
  expect_equal(coef(fit), coef(quietly(strata_instrument(pseudo ~ a | g, data, z))))
  expect_match(printed(fit), "each arm and level of a")
  expect_within_noise(quietly(update(fit, adjust = ~x)), fit, 1)
  expect_refusal(update(fit, at = 4:5), "one time")
})

test_that("what is no instrument is refused with the cause", {
  data <- offered(400)
  expect_refusal(strata_instrument(v ~ a | site, data), "`instrument` is needed")
  expect_refusal(strata_instrument(v ~ a | site, data, z * 0), "two values, but has 1")
  expect_refusal(strata_instrument(v ~ a | site, data, ward), "two values, but has 3")
  expect_refusal(
    strata_instrument(v ~ I(site > 2) | ward + k, transform(data, k = site), z),
    "moves nobody"
  )
  expect_refusal(strata_instrument(v ~ a | z, data, z), "cannot also be in the confounders")
  expect_refusal(strata_instrument(v ~ a | 1, data, a), "cannot also be in the treatment")
  expect_refusal(
    strata_instrument(v ~ a | copy, transform(data, copy = z), z),
    "both values of the instrument"
  )
  expect_refusal(strata_instrument(v ~ ward | 1, data, z, reference = "east"), "more than two arms")
  expect_refusal(strata_instrument(v ~ a | 1, data, z, "ATT"), "must be one of")
  expect_refusal(strata_instrument(v ~ a | 1, data, z, by = site), "cannot use `by`")
  expect_refusal(strata_instrument(strata_table(v ~ a | site, data), instrument = z), "instrument")
})

test_that("it prints both stages, and is saved whole", {
  fit <- strata_instrument(v ~ a | site, offered(), z)
  expect_snapshot(fit)
  expect_identical(printed(unserialize(serialize(fit, NULL))), printed(fit))
})
