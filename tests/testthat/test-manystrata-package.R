test_that("the exports are those of the design", {
  jobs <- c(
    "ate",
    "rate",
    "odds",
    "bounds",
    "diagnose",
    "table",
    "crossfit",
    "fused",
    "second_order",
    "evalue",
    "sensitivity",
    "design",
    "simulate",
    "study",
    "bias",
    "worst_case"
  )
  expect_setequal(getNamespaceExports("manystrata"), c(paste0("strata_", jobs), "tidy", "glance"))
})

test_that("each R file has a test file of the same name", {
  code <- list.files(test_path("..", "..", "R"), "[.]R$")
  skip_if(length(code) == 0L, "The sources are not beside the tests")
  tested <- sub("^test-", "", list.files(test_path(), "^test-"))
  # The database files work only together, so they may share a test file.
  code <- code[!startsWith(code, "db-")]
  expect_equal(setdiff(code, c(tested, "extendr-wrappers.R")), character())
})
