test_that("a share is never rounded to none or to all", {
  expect_equal(show_share(c(0, 0.001, 0.5, 0.999, 1)), c("0%", "<1%", "50%", ">99%", "100%"))
})

test_that("lists are cut short, and whole numbers keep every digit", {
  expect_equal(show_values(1:9, 2), "1, 2 and 7 more")
  expect_equal(show_text(2^53 - 1), "9007199254740991")
  expect_equal(show_count(c(1, 1200), "row"), c("1 row", "1,200 rows"))
})

test_that("a sentence takes values as paste0() does, and never runs them", {
  text <- "{stop()} 100%"
  expect_equal(
    sentence(
      "{text}, {NULL}and
       {1:2}."
    ),
    c("{stop()} 100%, and 1.", "{stop()} 100%, and 2.")
  )
})

test_that("code that a message suggests can be run, whatever the column's name", {
  data <- data.frame(y = 0:1, `the arm` = rep(c("p", "q", "r"), 20L), check.names = FALSE)
  expect_refusal(strata_ate(y ~ `the arm` | 1, data), "subset = `the arm` %in%")
  expect_equal(show_term("dose > 2"), "dose > 2")
})
