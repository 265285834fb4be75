read_text <- function(text, adjust = ~text) read_only(y ~ a | 1, cbind(measured(200), text), adjust)

test_that("dates as text are named, in any format", {
  days <- as.Date("2020-01-01") + 1:200 * 3
  for (form in c("%Y-%m-%d", "%d/%m/%Y", "%d.%m.%y", "%Y-%m", "%Y%m%d", "%Y-%m-%d 08:00")) {
    expect_caution(read_text(factor(format(days, form))), "`text` holds dates as text")
  }
  expect_caution(read_text(paste0(month.abb, " ", 1:200 %% 28 + 1, ", 2020")), "dates as text")
})

test_that("numbers with a unit, a flag or separators are named", {
  kg <- 60 + 1:200 / 7
  forms <- list(
    sprintf("%.1f kg", kg),
    sprintf("%.1fkg/m2", kg),
    paste0(round(kg, 1), ifelse(kg > 80, " H", "")),
    formatC(kg * 100, format = "f", digits = 2, big.mark = " ", decimal.mark = ","),
    sprintf("%.0f/%.0f", kg + 50, kg)
  )
  for (text in forms) {
    expect_caution(read_text(text), "`text` holds numbers as text")
  }
})

test_that("lists of codes are named, with the term that reads them", {
  for (sep in c(";", "|", " ", ",")) {
    text <- paste(paste0("I", 10 + 1:200 %% 9), paste0("K", 20 + 1:200 %% 7), sep = sep)
    said <- gsub("\\s+", " ", capture_warnings(read_text(text)))
    expect_match(said, sprintf("strata_codes(text, sep = \"%s\")", sep), fixed = TRUE)
  }
})

test_that("true categories are left alone", {
  at <- 1:200 %% 25 + 1
  forms <- list(
    paste("Ward", at),
    cut(at, 15),
    paste0(5 * at, "-", 5 * at + 4),
    paste0(at, ". ", state.name[at]),
    paste0(state.name, ", ", state.abb)[at],
    paste0("E", 10 + at, ".9")
  )
  for (text in forms) {
    expect_silent(read_text(text))
  }
  expect_silent(read_text(paste(at, "kg"), ~ factor(text)))
})
