test_that("an array as text gives its items, with or without `sep`", {
  arrays <- list(
    c("{E11,I10}", "{I10}", "{}"),
    c("{\"E11\",I10,NULL}", "{I10}", NA),
    c("['E11', 'I10']", "['I10', None]", "[]"),
    c("[\"I10\",\"E11\"]", "[\"I10\", null]", "[]"),
    c("['E11' 'I10']", "[I10]", "[nan]"),
    c("('E11', 'I10')", "('I10',)", "()"),
    as.character(list(c("E11", "I10"), "I10", character()))
  )
  for (text in arrays) {
    expect_equal(set_text(expect_silent(strata_codes(text))), c("E11 I10", "I10", ""))
    expect_equal(set_text(strata_codes(factor(text), sep = ",")), c("E11 I10", "I10", ""))
  }
  expect_equal(set_text(strata_codes("[E11;I10]", sep = ";")), "E11 I10")
  expect_equal(as.list(strata_codes("[\"GOUT, ACUTE\", \"CROHN'S\"]"))[[1L]][[1L]], "CROHN'S")
  expect_caution(strata_codes(c("[['E11'], ['I10']]"), sep = ","), "brackets or quotes")
  expect_caution(strata_codes(c("'E11','I10'"), sep = ","), "brackets or quotes")
})

test_that("long numbers keep the digits that they have", {
  expect_caution(sets <- strata_codes(2^60 + c(0, 256)), "last digits")
  expect_equal(set_text(sets), c("1152921504606846976", "1152921504606847232"))
})
