read_extra <- function(extra, adjust = ~extra) {
  data <- measured()
  data$extra <- eval(substitute(extra), data, parent.frame())
  read_only(y ~ a | 1, data, adjust)
}

test_that("several codes for unknown do not hide each other", {
  expect_caution(read_extra(replace(age, 1:6, c(777, 999))), "holds 777 and 999")
  expect_caution(read_extra(replace(age, 1:6, c(-99, 999))), "holds -99 and 999")
  expect_caution(read_extra(replace(age, 1:6, -(7:9))), "holds -9, -8 and -7")
  expect_caution(read_extra(replace(age, 1:6, 999), ~ log(extra)), "`extra` holds 999")
  expect_silent(read_extra(replace(age, 1:6, 999), ~ pmin(extra, 90)))
  expect_silent(read_extra(replace(round(age), 1:6, 97:99)))
  expect_silent(read_extra(k - 2))
})

test_that("a label shows that a number is no measurement", {
  labelled <- function(values, ...) {
    structure(values, labels = c(...), class = c("haven_labelled", "vctrs_vctr", "double"))
  }
  expect_caution(read_extra(labelled(replace(age, 1:3, 85), Refused = 85)), "labelled \"Refused\"")
  expect_caution(read_extra(labelled(replace(age, 1:3, 500), Weigerung = 500)), "holds 500")
  expect_silent(read_extra(labelled(pmin(age, 80), `Top coded` = 80, Refused = 997)))
})

test_that("dates that stand for none are named", {
  days <- as.Date("2020-01-01") + (1:500 * 7) %% 366
  read <- function(seen) read_only(y ~ a | 1, cbind(measured(), seen), ~seen)
  for (code in c("9999-12-31", "1900-01-01", "1899-12-30", "1970-01-01")) {
    expect_caution(read(replace(days, 1:3, as.Date(code))), code)
    expect_caution(read(as.POSIXct(replace(days, 1:3, as.Date(code)))), code)
  }
  expect_silent(read(days))
  expect_silent(read(as.Date(paste0(1930 + 1:500 %% 60, "-01-01"))))
  data <- cbind(measured(), entry = days, exit = replace(days + 1:500, 1:3, as.Date("9999-12-31")))
  expect_caution(read_only(Surv(exit - entry, y) ~ a | 1, data), "`exit` holds 9999-12-31")
})
