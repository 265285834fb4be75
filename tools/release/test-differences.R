source("differences.R", local = TRUE)
source("corrections.R", local = TRUE)
corrections <- corrections_since("0.1.0")

# The paths that break the promise, when one case goes from `old` to `new`.
broken <- function(old, new, case = "case") {
  found <- differences(setNames(list(old), case), setNames(list(new), case), corrections)
  found$path[is.na(found$why)]
}

test_that("each number is held to a relative 1e-8", {
  expect_length(broken(c(1e6, 0.01, NA, Inf), c(1e6, 0.01 + 1e-11, NA, Inf)), 0)
  for (new in list(c(1e6, 0.01 + 1e-9), c(1e6, NA), 1e6, c("1e6", "0.01"), NULL)) {
    expect_equal(broken(c(1e6, 0.01), new), "case")
  }
  expect_equal(broken(Inf, 1), "case")
})

test_that("columns may be added, but not lost or reordered", {
  old <- data.frame(a = 1, b = 2)
  expect_length(broken(old, data.frame(a = 1, c = 3, b = 2)), 0)
  expect_equal(broken(old, old["a"]), c("case/b", "case/(columns)"))
  expect_equal(broken(old, old[2:1]), "case/(columns)")
  expect_equal(broken(c(a = 1), c(b = 1)), "case/(names)")
})

test_that("a case that stops is a break, even where a correction applies", {
  stopped <- structure("no", class = "stopped")
  expect_equal(broken(list(lower = 1), stopped, "twins moment"), "twins moment")
})

test_that("the polynomial correction allows only a larger standard error of that method", {
  old <- data.frame(method = c("plugin", "polynomial"), estimate = 1, std.error = 1)
  expect_equal(broken(old, transform(old, std.error = 2)), "case/plugin/std.error")
  for (wrong in c(0.5, NA)) {
    expect_equal(broken(old, transform(old, std.error = c(1, wrong))), "case/polynomial/std.error")
  }
  expect_equal(broken(old, transform(old, estimate = 1:2)), "case/polynomial/estimate")
})

test_that("the bounds on few events may only widen their interval", {
  old <- list(lower = 0, conf.low = -1, conf.high = 1)
  expect_length(broken(old, list(lower = 0, conf.low = -2, conf.high = 2), "rare moment"), 0)
  expect_length(broken(old, list(lower = -1, conf.low = 0, conf.high = 0), "rare moment"), 3)
})

test_that("the bounds on twins may only become Manski's", {
  twins <- function(lower) {
    list(`twins moment` = list(lower = lower), `twins manski` = list(lower = 0))
  }
  expect_match(differences(twins(1), twins(0), corrections)$why, "Manski")
  expect_equal(differences(twins(1), twins(0.5), corrections)$why, NA_character_)
})

test_that("a fault that was mended before a release excuses no change from it", {
  run <- function(lower) list(`rare moment` = list(conf.low = lower))
  expect_equal(differences(run(0), run(-1), corrections_since("0.2.0"))$why, NA_character_)
})

test_that("the correction of rates leaves those of cells, and crude ones, as they were", {
  old <- list(estimate = 1, std.error = 0.1)
  new <- list(estimate = 1.1, std.error = 0.2)
  expect_length(broken(old, new, "rate people plain"), 0)
  expect_length(broken(old, new, "rate crude plain"), 2)
  expect_length(broken(old, new, "rate cells by"), 2)
})

# The paths that break the promise to 0.3.0, when these cases go from `old` to `new`.
broken_since_third <- function(old, new) {
  found <- differences(old, new, corrections_since("0.3.0"))
  found$path[is.na(found$why)]
}
fit <- function(estimate, error = 0.1, df = 100) {
  margin <- qt(0.975, df) * error
  tidy <- list(
    estimate = estimate,
    std.error = error,
    df = df,
    statistic = estimate / error,
    p.value = 2 * pt(-abs(estimate / error), df),
    conf.low = estimate - margin
  )
  list(tidy = tidy, coef = estimate, vcov = error^2, confint = estimate + c(-margin, margin))
}
moved <- function(case, old, new) {
  basename(broken_since_third(setNames(list(old), case), setNames(list(new), case)))
}

test_that("a model may move an estimate by under half its error, and the error modestly", {
  for (case in c("model by", "rate people plain")) {
    expect_length(moved(case, fit(0.2), fit(0.249, 0.11, 90)), 0)
    expect_equal(moved(case, fit(0.2), fit(0.251)), c("estimate", "coef"))
    expect_equal(moved(case, fit(0.2), fit(0.2, 0.13)), c("std.error", "vcov"))
    expect_setequal(
      moved(case, fit(0.2), fit(0.4, df = 50)),
      c("estimate", "df", "statistic", "p.value", "conf.low", "coef", "confint")
    )
  }
  expect_true("estimate" %in% moved("codes as strata", fit(0.2), fit(0.201)))
  expect_equal(moved("model by", list(nobs = 500), list(nobs = 499)), "nobs")
})

test_that("an exponentiated estimate is judged on the scale of its error", {
  ratio <- function(estimate) list(ratio = list(estimate = estimate, std.error = 0.1))
  expect_length(moved("model ratio", ratio(10), ratio(10.4)), 0)
  expect_equal(moved("model ratio", ratio(0.1), ratio(0.11)), "estimate")
})

test_that("a person's weights and a diagnosis may move only a little", {
  weights <- function(...) list(.weight = c(...))
  expect_length(moved("model augment plain", weights(1, 1), weights(1.05, 0.95)), 0)
  expect_equal(moved("model augment plain", weights(1, 1), weights(1.2, 0.8)), ".weight")
  bars <- function(...) list(scores = list(people = c(...)))
  expect_length(moved("model diagnose plain", bars(50, 50), bars(49, 51)), 0)
  expect_equal(moved("model diagnose plain", bars(50, 50), bars(49, 50)), "people")
})

test_that("copies may only come to give what weights gave", {
  run <- function(counted) list(`copies counted` = counted, `model copies weighted` = fit(1))
  expect_length(broken_since_third(run(fit(0.5)), run(fit(1.01))), 0)
  expect_true("copies counted/coef" %in% broken_since_third(run(fit(0.5)), run(fit(0.51))))
})

test_that("a confounder that is newly modelled may only bring the estimate nearer the truth", {
  expect_length(moved("small levels", fit(1.4), fit(1.1)), 0)
  expect_true("coef" %in% moved("small levels", fit(1.4), fit(1.41)))
  expect_true("std.error" %in% moved("small levels", fit(1.4), fit(1.1, 0.3)))
})

test_that("only an adjusted fit of the default method is renamed", {
  named <- function(method) list(glance = list(method = method))
  expect_length(moved("model by", named("homogeneous"), named("doubly robust")), 0)
  expect_length(moved("model by", named("assisted"), named("doubly robust")), 1)
  expect_length(moved("model censoring", named("homogeneous"), named("doubly robust")), 1)
})

test_that("few units may only lose degrees of freedom", {
  expect_length(moved("few shared clusters", fit(0.2, df = 4), fit(0.2, df = 2)), 0)
  expect_setequal(
    moved("few shared clusters", fit(0.2, df = 4), fit(0.2, df = 8)),
    c("df", "p.value", "conf.low", "confint")
  )
})

test_that("a curve may only be straightened", {
  curve <- function(...) list(arms = list(arm = c("a", "a"), estimate = c(...), std.error = 0.1))
  expect_length(moved("curve", curve(0.52, 0.5), curve(0.51, 0.51)), 0)
  expect_length(moved("curve", curve(0.52, 0.5), curve(0.515, 0.505)), 1)
  expect_length(moved("curve", curve(0.52, 0.5), curve(0.52, 0.9)), 1)
})
