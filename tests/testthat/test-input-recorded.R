expect_recorded <- function(code, name) {
  expect_warning(code, paste0("`", name, "`"), class = "manystrata_warning_outcome_recorded")
}

test_that("a band of the outcome, or the measurement behind an event, is named", {
  expect_recorded(read_only(bwt ~ smoke | race, birthwt(), ~.), "low")
  expect_recorded(read_only(bwt ~ smoke | . - age - lwt, birthwt()), "low")
  expect_recorded(read_only(low ~ smoke | race, birthwt(), ~.), "bwt")
  data <- transform(measured(), third = cut(v, 3), near = round(v), cost = pmax(v, 0), any = v > 0)
  expect_recorded(read_only(v ~ a | 1, data, ~ age + third), "third")
  expect_recorded(read_only(v ~ a | 1, data, ~ age + near), "near")
  expect_recorded(read_only(cost ~ a | 1, data, ~ age + any), "any")
})

test_that("the status is found behind every door", {
  data <- transform(measured(), t = w, gone = 1 - y, late = w > 1, lost = y == 0 & k == 1)
  data <- transform(data, cause = ifelse(y == 1 & k > 1, ward, "none"), slip = xor(y, id < 6))
  for (name in c("gone", "lost", "slip")) {
    own <- transform(data, flag = data[[name]])
    expect_recorded(read_only(Surv(t, y) ~ a | flag, own), "flag")
    expect_recorded(read_only(Surv(t, y) ~ a | 1, own, censoring = flag), "flag")
    expect_recorded(read_only(Surv(t, y) ~ a | 1, own, by = flag), "flag")
  }
  expect_recorded(read_only(Surv(t, y) ~ a | 1, data, ~ age + lost), "lost")
  expect_recorded(read_only(Surv(t, y) ~ a | cause, data), "cause")
  expect_recorded(read_only(Surv(t, y) ~ a | late, data), "late")
  expect_recorded(
    read_only(Surv(t, y) ~ a | 1, transform(data, days = 365 * t), censoring = days),
    "days"
  )
  said <- capture_warnings(strata_rate(y ~ a | lost, data, time = t, rows = "people"))
  expect_match(said, "`lost`", all = FALSE)
})

test_that("chance and true confounders raise no alarm", {
  withr::local_seed(1)
  for (n in c(12, 20, 40)) {
    data <- data.frame(a = 0:1, x = rnorm(n), z = rep(0:1, each = n / 2), y = rnorm(n))
    expect_silent(read_only(y ~ a | 1, data, ~ x + z))
    expect_silent(read_only(y > median(y) ~ a | 1, data, ~ x + z))
    expect_silent(read_only(y ~ a | 1, data[rep(1:n, 5), ], ~x))
  }
  skip_if_not_installed("survival")
  expect_silent(read_only(Surv(dtime, death) ~ chemo | 1, survival::rotterdam[-1], ~.))
})
