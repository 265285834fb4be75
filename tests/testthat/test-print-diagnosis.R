test_that("a diagnosis prints who is not compared, and advice only if it had the data", {
  text <- printed(strata_diagnose(birthwt_formula, birthwt()))
  expect_match(text, "Not compared: 47 people (25%) in 35 strata", fixed = TRUE)
  expect_match(text, "Regained")
  expect_no_match(printed(strata_diagnose(strata_ate(birthwt_formula, birthwt()))), "Regained")
})

test_that("the excess level's shares are of people, and are headed so", {
  # The level "big" holds 90% of the people left out, in one of their three strata.
  for (arms in list(c("none", "drug"), c("none", "drug", "other"))) {
    data <- data.frame(
      x = c(rep("big", 18L), "small", "tiny", rep("shared", 12L)),
      a = c(rep("none", 20L), rep_len(arms, 12L)),
      y = rep_len(c(0, 1, 1, 0), 32L)
    )
    lines <- utils::capture.output(print(strata_diagnose(y ~ a | x, data, reference = "none")))
    at <- grep("Excess level   Left out   Compared$", lines)
    expect_match(lines[[at - 1L]], "^ +Share of the people$")
    expect_equal(nchar(lines[[at - 1L]]), nchar(lines[[at]]))
    expect_match(lines[[at + 1L]], "big +90% +0%$")
  }
})
