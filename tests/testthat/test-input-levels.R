# The clean data, with its three levels of `z` replaced.
with_z <- function(values) {
  data <- people()
  data$z <- values[match(data$z, c("p", "q", "r"))]
  data
}

test_that("any type of confounder gives the same", {
  skip_if_not_installed("haven")
  skip_if_not_installed("bit64")
  types <- list(
    factor(c("c", "b", "a"), levels = c("unused", "b", "c", "a")),
    ordered(1:3),
    c(-5L, 0L, .Machine$integer.max),
    c(0.5, -Inf, 1e300),
    as.Date("2020-01-01") + 0:2,
    as.POSIXct("2020-01-01", tz = "UTC") + 0:2,
    haven::labelled(c(1, 2, 9), c(one = 1, two = 2)),
    bit64::as.integer64(c("-1", "-2", "0")),
    bit64::as.integer64(c("9007199254740992", "9007199254740993", "-1"))
  )
  for (values in types) {
    expect_all_same(y ~ a | x + z, with_z(values))
  }
  expect_all_same(y ~ a | x + (z == "p") + (z == "q"), people())
})

test_that("labels that differ stay apart", {
  for (values in list(c("007", "7", "7.0"), 1e15 + 1:3, c("a,b", "a b", "NA"))) {
    expect_all_same(y ~ a | x + z, with_z(values))
  }
  data <- transform(with_z(c("E11", "E11.9", "E")), more = c(E11 = "9.1", E11.9 = "1", E = "")[z])
  data$more[data$more == ""] <- "11.9.1"
  expect_all_same(y ~ a | x + z + more, data)
})

test_that("one value written in several ways is one level", {
  utf8 <- "caf\u00e9"
  ways <- list(
    c(utf8, iconv(utf8, "UTF-8", "latin1"), rawToChar(charToRaw(utf8))),
    c(0, -0, 0),
    c(0.3, 0.1 + 0.2, 1 - 0.7)
  )
  data <- people()
  for (way in ways) {
    data$same <- way[data$k]
    expect_all_same(y ~ a | x + z + same, data)
  }
})

test_that("text that is not valid is compared as bytes, and prints", {
  data <- with_z(c("caf\xe9", "caf\xe8", "\xff\xfe"))
  expect_all_same(y ~ a | x + z, data)
  expect_match(printed(strata_ate(y ~ a | x, data, by = z)), "caf<e9>", fixed = TRUE)
  expect_same(
    strata_ate(c(strata_table(y ~ a | z, data[1:99, ]), strata_table(y ~ a | z, data[-(1:99), ]))),
    strata_ate(y ~ a | z, data)
  )
})

test_that("labels that look alike stay apart, with a warning", {
  for (values in list(
    c("Male", "male", "Male "),
    c("\u00e9", "e\u0301", "x"),
    c("St. Gallen", "St.\u00a0Gallen", "x"),
    c("\u00e9\u00e9", "\xc3\xa9\xe9", "x")
  )) {
    expect_all_warn("`z` has labels that differ only", y ~ a | x + z, with_z(values))
    quietly(expect_all_same(y ~ a | x + z, with_z(values)))
  }
  expect_caution(strata_ate(y ~ a | z, with_z(c("Male", "F", "Male "))), "\"Male \"")
})

test_that("order, constants and the locale change nothing", {
  data <- transform(people(), constant = "k")[400:1, ]
  expect_all_same(y ~ a | z + constant + x, data)
  accented <- with_z(c("\u00e4", "Z", "a"))
  withr::local_locale(c(LC_CTYPE = "C", LC_COLLATE = "C"))
  expect_all_same(y ~ a | x + z, accented)
  expect_length(tidy(strata_ate(y ~ a | x, accented, by = z))$term, 3)
})

test_that("a measurement among the confounders gets a warning", {
  expect_all_warn(
    "`bmi` has 40 distinct values.*cut",
    y ~ a | bmi,
    transform(people(3000), bmi = x + 0.5)
  )
  expect_no_warning(strata_ate(y ~ a | bmi, transform(people(), bmi = x %% 20 + 0.5)))
})

test_that("quotes and dashes of two kinds are kept apart, with a warning", {
  for (pair in list(c("St Mary's", "St Mary\u2019s"), c("18-24", "18\u201324"))) {
    data <- transform(people(), z = c(p = pair[1], q = pair[2], r = "other")[z])
    expect_all_warn("`z` has labels that differ", y ~ a | x + z, data)
    quietly(expect_all_same(y ~ a | x + z, data))
  }
})

test_that("a label that is another with markup or a second line gets a warning", {
  pasted <- c("<b>p</b>&nbsp;", "**p**", "\033[32mp\033[0m", "p\nsecond line", "P\tmore")
  for (label in pasted) {
    expect_all_warn(
      "`z` has labels that differ only in markup",
      y ~ a | z,
      with_z(c("p", label, "r"))
    )
    expect_caution(strata_ate(z == "p" ~ a | 1, with_z(c("p", label, "r"))), "markup")
  }
  for (labels in list(c("<30", "30", ">30"), c("E11", "E11*", "a & b"), c("a\nb", "a\nc", "b"))) {
    expect_no_warning(strata_ate(y ~ a | z, with_z(labels)))
  }
})

test_that("wide letters and a final full stop make lookalikes, but a lone stop is a label", {
  for (twin in c("\uff50", "p.")) {
    data <- people()
    data$z[match("p", data$z)] <- twin
    expect_caution(strata_ate(y ~ a | z, data), "differ only")
    expect_caution(strata_ate(z == "p" ~ a | x, data), "differ only")
  }
  data <- transform(people(), z = sub("p", ".", z))
  expect_same(expect_silent(strata_ate(y ~ a | z, data)), strata_ate(y ~ a | z, people()))
})

test_that("the core's notes on the rows of text are never used for other text", {
  code <- function(text) code_columns(list(text), list(n = length(text)), crossed = TRUE)[[1L]]
  first <- code(c("b", "a", "b", "", "c"))
  expect_equal(rs_codes(first), c(1L, 2L, 1L, NA, 3L))
  longer <- replace(first, "values", list(c(first$values, "c", "a")))
  expect_equal(rs_codes(longer), c(1L, 2L, 1L, NA, 3L, 3L, 2L))
  edited <- first
  edited$values[[3L]] <- "a"
  expect_equal(rs_codes(edited), c(1L, 2L, 2L, NA, 3L))
  second <- code(c("x", "x", "y", "z", "y"))
  expect_equal(rs_codes(first), c(1L, 2L, 1L, NA, 3L))
  expect_equal(rs_codes(second), c(1L, 1L, 2L, 3L, 2L))
})

test_that("text that the core codes alone has the levels that R would give it", {
  few <- c("b", NA, "B", " ", "b ", "a", "b", "")
  for (text in list(few, c(few, "\u00e9"), c(few, seq_len(5000)), stats::setNames(few, 1:8))) {
    fields <- c("values", "first", "codes", "labels", "twins")
    by_r <- code_column(text, which(!duplicated(text)))
    expect_identical(code_whole(text)[fields], by_r[fields])
    expect_identical(by_r$twins, c("b", "B", "b "))
  }
})
