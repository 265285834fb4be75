test_that("case is folded, kept, or folded with a warning", {
  codes <- c("G33..", "g33..", "h1")
  expect_caution(sets <- strata_codes(codes), "merged: \"G33..\" and \"g33..\"")
  expect_equal(set_text(sets), c("G33..", "G33..", "H1"))
  expect_identical(expect_silent(strata_codes(codes, ignore_case = TRUE)), sets)
  sets <- expect_silent(strata_codes(codes, ignore_case = FALSE))
  sets[3] <- "x1"
  expect_equal(set_text(sets), c("G33..", "g33..", "x1"))
  expect_caution(strata_codes(c("G33a", "g33b"), digits = 3), "merged")
  expect_silent(strata_codes(c("G33a", "G33A"), digits = 3))
  expect_refusal(strata_codes(codes, ignore_case = "yes"), "TRUE or FALSE")
})

test_that("columns of answers warn, in any words", {
  withr::local_seed(1)
  answers <- list(
    c("N", "Y"),
    c("No", "Yes"),
    0:1,
    c("", "x"),
    c("nein", "ja"),
    1:2,
    c("mild", "severe")
  )
  for (words in answers) {
    flags <- matrix(sample(words, 180L, TRUE), 60L)
    expect_caution(strata_codes(flags), "answers and not codes")
  }
  expect_caution(strata_codes(c("E11", "I10"), c("yes", "no")), "answers and not codes")
  expect_caution(strata_codes(c("Y;N", "N;Y"), sep = ";"), "answers and not codes")
  expect_silent(strata_codes(matrix(sample(c("E11", "I10"), 180L, TRUE), 60L)))
  expect_silent(strata_codes(t(replicate(60L, sample(c("statin", "insulin", "aspirin"), 2L)))))
})

test_that("a forgotten or wrong `sep` warns, and names of several words do not", {
  withr::local_seed(1)
  drugs <- c("aspirin", "insulin", "statin", "warfarin", "digoxin", "metformin", "ramipril")
  lists <- replicate(100L, sort(sample(drugs, sample(4L, 1L))))
  for (sep in c(";", "|", ", ", " ", "/", " + ", "\t")) {
    text <- vapply(lists, paste, "", collapse = sep)
    expect_caution(strata_codes(text), "looks like several")
    expect_caution(strata_codes(text, sep = "#"), "the right `sep`")
  }
  expect_silent(strata_codes(c(outer(drugs, c("5 mg tablet", "20 mg", "oral solution"), paste))))
  expect_silent(strata_codes(c(drugs, "aspirin/statin", "digoxin/ramipril")))
  expect_silent(strata_codes(paste0("DRUG|", drugs)))
  expect_silent(strata_codes(c(outer(
    c("Asthma", "Gout", "Anaemia"),
    c(", acute", ", chronic"),
    paste0
  ))))
  expect_silent(strata_codes(c("[D]Pain [chest]", "Angina (stable)", "Crohn's disease")))
})

test_that("a term in which nobody has a code warns", {
  long <- data.frame(id = 1:2, icd = "E11.9")
  id <- 1:2
  expect_caution(strata_codes(gsub(".", "", icd), from = long, by = id), "Nobody has a code")
  expect_caution(strata_codes(c(NA, "")), "Nobody has a code")
  sets <- strata_codes(c("A", "B"))
  expect_silent(sets[1] <- "")
})
