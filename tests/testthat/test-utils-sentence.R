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
