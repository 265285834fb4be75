test_that("a column of the cohort does not hide the long table", {
  claims <- data.frame(id = 1:2, icd = c("A1", "B1"))
  cohort <- data.frame(id = 1:2, claims = c(5, 7))
  read <- function(term) {
    set_text(quietly(evaluate_columns(list(x = term), cohort, parent.frame())$x))
  }
  expect_equal(read(quote(strata_codes(icd, from = claims, by = id))), c("A1", "B1"))
  expect_equal(read(quote(strata_codes(icd, from = claims[1, ], by = id))), c("A1", ""))
  expect_refusal(read(quote(strata_codes(icd, from = absent, by = id))), "`from` could not be read")
  skip_if_not_installed("dplyr")
  sets <- dplyr::mutate(cohort, x = strata_codes(icd, from = claims, by = id))$x
  expect_equal(set_text(sets), c("A1", "B1"))
})

test_that("a long table that cannot be read is told why", {
  id <- 1:2
  joined <- utils::read.csv(text = c("id;icd", "1;A1"))
  expect_refusal(strata_codes(icd, from = joined, by = id), "wrong separator")
  expect_refusal(strata_codes(icd9, from = data.frame(id, icd = "A"), by = id), "mean `icd`")
  expect_refusal(strata_codes(icd, from = data.frame(id = 3, icd = "A"), by = id), "one group")
  dataset <- structure(list(), class = "ArrowObject")
  expect_refusal(strata_codes(icd, from = dataset, by = id), "`from` is an arrow.*to_duckdb\\(from")
})

test_that("ids that a double cannot hold warn", {
  long <- data.frame(id = c(5, 2^60), icd = "A1")
  expect_caution(strata_codes(icd, from = long, by = long$id), "cohort has ids.*too long")
})

test_that("a sparse matrix is refused", {
  skip_if_not_installed("survival")
  # survival imports Matrix.
  flags <- asNamespace("Matrix")$sparseMatrix(1:2, 1:2, x = 1)
  expect_refusal(strata_codes(flags), "sparse matrix.*as a list")
})
