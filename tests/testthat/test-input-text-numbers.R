test_that("text among numbers gets the remedy for its cause", {
  with_text <- function(text, at = 9) transform(people(), v = replace(v, at, text))
  causes <- c(
    "$12" = "currency",
    "12 \u20ac" = "currency",
    "4.5%" = "percent",
    "1,284.11" = "thousands separators",
    "1 284" = "thousands separators",
    "1.284,11" = "decimal mark",
    "1,284" = "If the comma separates thousands",
    "\u22121.5" = "minus sign",
    "12 kg" = "Remove the unit",
    "v" = "header is repeated",
    "refused" = "na.strings"
  )
  for (text in names(causes)) {
    expect_all_refuse(causes[[text]], v ~ a | x, with_text(text))
    expect_refusal(strata_ate(y ~ a | x, with_text(text), weights = v), causes[[text]])
  }
  expect_refusal(strata_ate(v ~ a | x, with_text("mg/dl", 1)), "first row.*units")
  expect_refusal(strata_ate(v ~ a | x, with_text("n/a", 1)), "na.strings")
})

test_that("a row of units is named, though it makes a third arm too", {
  data <- rbind(c(v = "mg/dl", a = "0/1", x = "band"), people()[c("v", "a", "x")])
  expect_all_refuse("first row.*units", v ~ a | x, data)
})

test_that("a row of units is named though it is dropped, and other first rows are not units", {
  data <- rbind(c(v = "$", a = "", x = ""), people()[c("v", "a", "x")])
  quietly(expect_all_refuse("\"\\$\".*first row.*units", v ~ a | x, data))
  first <- function(text) strata_ate(v ~ a | x, transform(people(), v = replace(v, 1, text)))
  expect_refusal(first("#DIV/0!"), "na.strings")
  expect_refusal(first("<0.5"), "with a number")
  expect_refusal(first("about 12"), "with a number")
  expect_refusal(first("\uff11\uff12"), "full-width")
})
