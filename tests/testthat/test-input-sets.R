test_that("a missing set stays missing", {
  sets <- strata_codes(c("E11.9", "I10"))[c(1, NA, 2)]
  expect_equal(set_text(strata_codes(sets, digits = 3)), c("E11", NA, "I10"))
  expect_equal(set_text(strata_codes(sets, c("A", "B", NA))), c("A E11.9", NA, "I10"))
})

test_that("sets that were cut as text warn when they are next used", {
  sets <- strata_codes(c("B10.1;I50.1;Z00", "I10;I50.1", "", "E11"), sep = ";")
  for (cut in list(substr(sets, 1, 3), strtrim(sets, 8), sub("[.].*", "", sets))) {
    expect_caution(strata_codes(cut), "`cut` has lost codes")
    expect_caution(cut[1:2], "lost codes")
    expect_caution(c(cut, sets), "lost codes")
  }
  expect_silent(strata_codes(gsub(".", "", sets, fixed = TRUE)))
  expect_silent(strata_codes(sets[c(4, 4, 3, 3)]))
  # Some packages reorder a column and keep its attributes.
  moved <- `attributes<-`(rev(unclass(sets)), attributes(sets))
  expect_silent(strata_codes(moved))
})

test_that("a fit warns of a column of sets that was cut or emptied", {
  data <- measured(100)
  data$dx <- strata_codes(by_person(claims(100), 100))
  said <- function(...) capture_warnings(suppressMessages(strata_ate(..., data = data)))
  data$cut <- substr(data$dx, 1, 3)
  expect_match(said(y ~ a | 1, adjust = ~cut), "`cut` has lost codes", all = FALSE)
  expect_match(said(y ~ a | substr(dx, 1, 1)), "has lost codes", all = FALSE)
  data$dx[] <- ""
  expect_match(said(y ~ a | 1, adjust = ~ age + dx), "Nobody has a code in `dx`", all = FALSE)
})
