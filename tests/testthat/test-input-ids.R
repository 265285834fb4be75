test_that("ids are matched by value, whatever their types", {
  skip_if_not_installed("bit64")
  ids <- c(7, 1e5, 123456789012345)
  forms <- list(
    ids,
    c("007", "1e+05", " 123456789012345"),
    factor(sprintf("%.0f", ids)),
    bit64::as.integer64(ids)
  )
  right <- strata_codes(c("A", "B", "C"))
  for (other in forms) {
    id <- ids
    expect_identical(
      strata_codes(icd, from = data.frame(id = other, icd = letters[1:3]), by = id),
      right
    )
    id <- other
    expect_identical(
      strata_codes(icd, from = data.frame(id = ids, icd = letters[1:3]), by = id),
      right
    )
  }
  id <- bit64::as.integer64(c("9007199254740993", "9007199254740992"))
  long <- data.frame(id = as.character(id), icd = c("a", "b"))
  expect_identical(strata_codes(icd, from = long, by = id), right[1:2])
})

test_that("those without a match are counted on each side, and nobody is dropped", {
  long <- data.frame(person = c(1, 1, 5, 6, NA), icd = c("a", "b", "c", "d", "e"))
  cohort <- data.frame(id = c(2, 1, 1, NA))
  said <- capture_messages(
    sets <- with(cohort, strata_codes(icd, from = long, by = c(id = "person")))
  )
  expect_match(said[[1L]], "3 rows for 2 ids")
  expect_match(said[[2L]], "1 of the cohort's 2 ids.*no code: 1 id.*not used: 2 ids")
  expect_equal(format(sets), c("{}", "{A, B}", "{A, B}", "<NA>"))
})

test_that("an id that cannot be found, or never matches, is an error", {
  long <- data.frame(id = c("a1", "a2"), icd = "x")
  cohort <- data.frame(id = 1:2, other = 1:2)
  expect_refusal(strata_codes(icd, from = long, by = cohort$id), "has 1 and 2.*\"a1\"")
  expect_refusal(strata_codes(icd, from = long, by = cohort$other), "no column `other`")
  expect_refusal(strata_codes(icd, from = long, by = unknown), "cohort\\$id")
  expect_refusal(strata_codes(icd, from = long), "needs `by`")
})

test_that("a cohort that was merged with its claims gets a warning, unless it is clustered", {
  long <- claims()
  merged <- merge(measured(), long)
  codes <- ~ strata_codes(icd, from = long, by = id)
  said <- capture_warnings(strata_ate(y ~ a | 1, merged, adjust = codes))
  expect_match(said, "1,500 rows for", all = FALSE)
  said <- capture_warnings(suppressMessages(strata_ate(
    y ~ a | 1,
    merged,
    cluster = id,
    adjust = codes
  )))
  expect_false(any(grepl("rows for", said)))
})

test_that("texts that differ only in their zeros stay apart, with a warning", {
  cohort <- data.frame(id = c("007", "12"))
  long <- data.frame(id = c("7", "12"), icd = "I10")
  suppressMessages(expect_caution(sets <- strata_codes(icd, from = long, by = cohort$id), "007"))
  expect_equal(lengths(as.list(sets)), 0:1)
})
