test_that("an identifier is blamed for the lack of overlap", {
  data <- transform(people(), row = seq_along(y), copy = a)
  expect_all_refuse(
    "`row`, with 400 levels, is most to blame",
    y ~ a | x + row + z,
    data,
    except = "diagnose"
  )
  expect_all_refuse(
    "`copy`, with 2 levels, is most to blame",
    y ~ a | x + copy,
    data,
    except = "diagnose"
  )
})
