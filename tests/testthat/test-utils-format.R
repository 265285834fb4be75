test_that("a share is never rounded to none or to all", {
  expect_equal(show_share(c(0, 0.001, 0.5, 0.999, 1)), c("0%", "<1%", "50%", ">99%", "100%"))
})

test_that("lists are cut short, and whole numbers keep every digit", {
  expect_equal(show_values(1:9, 2), "1, 2 and 7 more")
  expect_equal(show_text(2^53 - 1), "9007199254740991")
  expect_equal(show_count(c(1, 1200), "row"), c("1 row", "1,200 rows"))
})
