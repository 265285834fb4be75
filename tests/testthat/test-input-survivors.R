test_that("a cause that is blank for the living gets a warning, whose term is right", {
  data <- cohort()
  data$icd <- c(NA, "I63", "K92")[data$cause]
  data$icd[is.na(data$icd) & data$x > 5] <- " "
  code <- as.integer(data$cause) - 1
  stated <- function(status) {
    run <- function(status) strata_ate(eval(bquote(Surv(t, .(status)) ~ a | 1)), data, at = 8)
    said <- grep("To keep", capture_warnings(suppressMessages(run(status))), value = TRUE)
    run(str2lang(sub(".*write `([^`]*)`.*", "\\1", gsub("\\s+", " ", said))))
  }
  expect_estimate(stated(quote(icd == "I63")), peer_difference(data$t, code == 1, data$a))
  expect_estimate(
    stated(quote(factor(icd, c("I63", "K92")))),
    peer_difference(data$t, code, data$a)
  )
  suppressMessages(expect_caution(strata_rate(icd == "I63" ~ a | z, data, t, "people"), "all lost"))
})

test_that("a date of death that is blank for the living gets a warning", {
  data <- transform(cohort(), died = ifelse(status == 1, t, NA), on = ifelse(status, "May", ""))
  said <- capture_warnings(suppressMessages(strata_ate(Surv(died, status) ~ a | z, data, at = 8)))
  expect_match(said, "Everyone left", all = FALSE)
  expect_match(capture_warnings(strata_table(!is.na(on) ~ a | z, data)), "blank text")
  right <- strata_ate(status ~ a | z, data)
  expect_same(expect_silent(strata_ate(!trimws(on) %in% c(NA, "") ~ a | z, data)), right)
})
