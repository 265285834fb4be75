test_that("joined studies keep every score and every run", {
  withr::local_seed(1)
  studies <- lapply(c(5, 9), function(d) strata_study(strata_design(d = d), 100, "plugin", 4))
  joined <- do.call(rbind, studies)
  expect_s3_class(joined, "manystrata_study")
  expect_equal(joined$rmse, c(studies[[1]]$rmse, studies[[2]]$rmse))
  expect_equal(attr(joined, "replicates")$d, rep(c(5, 9), each = 4))
})
