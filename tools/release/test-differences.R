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
