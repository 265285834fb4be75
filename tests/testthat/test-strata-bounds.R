expect_known_bounds <- function(bounds, ...) {
  expect_equal(round(numbers(bounds), 8), c(...), tolerance = 1e-13)
}

test_that("the bounds have their known values", {
  expect_known_bounds(
    strata_bounds(birthwt_formula, birthwt(), "manski"),
    -0.02655678,
    0.22212047,
    -0.20071923,
    0.39396346
  )
  expect_known_bounds(
    strata_bounds(birthwt_formula, birthwt()),
    -0.02252511,
    0.19243694,
    -0.15187011,
    0.33507068
  )
  data <- diabetes()
  expect_known_bounds(
    strata_bounds(diabetes_formula, data, "manski"),
    -0.13103194,
    0.47557538,
    -0.13508445,
    0.48153799
  )
  expect_known_bounds(
    strata_bounds(diabetes_formula, data),
    -0.09486209,
    0.31651314,
    -0.10112099,
    0.33249831
  )
})

test_that("Manski's bounds fill the empty arms with the ends of the range", {
  data <- people()
  filled <- function(treated, control) {
    arm <- function(arm, fill) {
      means <- ave(ifelse(data$a == arm, data$v, NA), data$x, data$z, FUN = function(v) {
        mean(v, na.rm = TRUE)
      })
      mean(ifelse(is.nan(means), fill, means))
    }
    arm(1, treated) - arm(0, control)
  }
  bounds <- tidy(strata_bounds(v ~ a | x + z, data, "manski", range = c(-1, 4)))
  expect_equal(c(bounds$lower, bounds$upper), c(filled(-1, 4), filled(4, -1)))
})
