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
  message <- expect_message(
    sets <- with(cohort, strata_codes(icd, from = long, by = c(id = "person")))
  )
  expect_match(conditionMessage(message), "1 of the cohort's 2 ids.*no code: 1 id.*not used: 2 ids")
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
