test_that("the exports are those of the design", {
  jobs <- c(
    "ate",
    "rate",
    "odds",
    "hazard",
    "sustained",
    "instrument",
    "hidden",
    "benefit",
    "report",
    "bounds",
    "diagnose",
    "table",
    "codes",
    "followup",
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
  generics <- c("tidy", "glance", "augment")
  expect_setequal(getNamespaceExports("manystrata"), c(paste0("strata_", jobs), generics))
})

test_that("each test file has the name of an R file, but for those of the whole package", {
  code <- list.files(test_path("..", "..", "R"), "[.]R$")
  skip_if(length(code) == 0L, "The sources are not beside the tests")
  tested <- sub("^test-", "", list.files(test_path(), "^test-"))
  whole <- c("assisted", "intervals", "kind-cautions", "layers", "properties")
  whole <- c(whole, "adjusted-copies", "adjusted-terms")
  expect_setequal(setdiff(tested, code), paste0(whole, ".R"))
})

test_that("no name is defined in two places", {
  code <- list.files(test_path("..", "..", "R"), "[.]R$", full.names = TRUE)
  skip_if(length(code) == 0L, "The sources are not beside the tests")
  assignments <- Filter(\(x) rlang::is_call(x, "<-"), unlist(lapply(code, \(x) as.list(parse(x)))))
  names <- vapply(assignments, \(x) deparse1(x[[2L]]), "")
  expect_equal(names[duplicated(names)], character())
})
