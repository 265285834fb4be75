states <- function() {
  data <- people()
  cbind(data, state = c("alive", "dead")[data$y + 1], arm = c("old", "new")[data$a + 1])
}

test_that("a comparison on a blank is missing, wherever it stands", {
  clean <- list(y ~ a | x + z, people()[-(1:20), ])
  blanks <- rep(c("", "  ", "\u00a0", NA), 5)
  blanked <- function(name, as = identity) {
    data <- states()
    data[[name]] <- as(replace(data[[name]], 1:20, blanks))
    data
  }
  event <- "dead"
  for (as in c(identity, factor)) {
    outcomes <- c(
      state == "dead" ~ a | x + z,
      "alive" != state ~ a | x + z,
      as.integer(state == event) ~ a | x + z,
      ifelse(toupper(state) == "DEAD", 1, 0) ~ a | x + z
    )
    for (formula in outcomes) {
      quietly(expect_all_same(formula, blanked("state", as), clean = clean))
    }
    quietly(expect_all_same(y ~ arm == "new" | x + z, blanked("arm", as), clean = clean))
    quietly(expect_all_same(y ~ a | x + (z == "p") + (z != "q"), blanked("z", as), clean = clean))
  }
  expect_message(strata_ate(state == "dead" ~ a | x, blanked("state")), "Dropped 20 rows")
  expect_all_refuse("20 rows", state == "dead" ~ a | x, blanked("state"), missing = "error")
})

test_that("a comparison with a blank is left alone", {
  data <- transform(people(), note = c("", "died")[y + 1])
  expect_all_same(note != "" ~ a | x + z, data)
  expect_all_same(!note %in% c("", "well") ~ a | x + z, data)
})

test_that("a code that is declared missing is no value, unless it is asked for", {
  skip_if_not_installed("haven")
  data <- people()
  data$code <- haven::labelled_spss(replace(data$y, 1:20, 9L), c(yes = 1L), na_values = 9L)
  data$score <- haven::labelled_spss(replace(data$y, 1:20, 98L), na_range = c(90, 99))
  formulas <- c(code == 1 ~ a | x + z, score > 0 ~ a | x + z, code %in% 1:2 ~ a | x + z)
  for (formula in c(formulas, as.numeric(score) ~ a | x + z)) {
    quietly(expect_all_same(formula, data, clean = list(y ~ a | x + z, data[-(1:20), ])))
  }
  fit <- function(formula) quietly(strata_ate(formula, data))
  expect_same(fit(code == 9 ~ a | x), fit(seq_along(y) <= 20 ~ a | x))
})

test_that("a comparison warns of labels that look like one another, or like its value", {
  data <- states()
  expect_all_warn("`state`.*\"Dead\"", state == "dead" ~ a | x, within(data, state[9] <- "Dead"))
  expect_all_warn("`arm`.*\"new \"", y ~ arm %in% "new" | x, within(data, arm[9] <- "new "))
  expect_caution(strata_ate(y ~ a | x + (z == "P"), data), "\"P\" and \"p\"")
  mixed <- within(data, state[which(y == 1)[1:9]] <- "Dead")
  expect_no_warning(expect_all_same(state %in% c("dead", "Dead") ~ a | x + z, mixed))
})

test_that("comparisons that R answers, but not as they are meant, get a warning", {
  data <- states()
  expect_caution(strata_ate(state %in% "dead" ~ a | x, within(data, state[1] <- NA)), "as FALSE")
  expect_caution(strata_ate(y ~ a | (x > 5), transform(data, x = paste(x))), "alphabetical")
})

test_that("the shortcut for comparing text gives what R gives", {
  marked <- c("a", "a", "NA")
  Encoding(marked) <- c("latin1", "UTF-8", "unknown")
  text <- c(marked, NA, "", "A", "\u00e9", iconv("\u00e9", "UTF-8", "latin1"))
  for (wanted in c("a", "NA", "")) {
    expect_identical(compare_text("==", text, wanted), text == wanted)
    expect_identical(compare_text("!=", text, wanted), text != wanted)
  }
  expect_null(compare_text("==", text, "\u00e9"))
})

test_that("a term that answers for a missing value gets a warning, unless it means to", {
  data <- within(states(), state[1:6] <- c("", NA))
  expect_all_warn("value in 6 rows where `state` is missing", grepl("de", state) ~ a | x, data)
  quietly(expect_all_warn("value in 3 rows", y ~ startsWith(state, "d") | x, data))
  expect_caution(with(data, strata_ate(is.element(state, "dead") ~ a | x)), "6 rows")
  meant <- c(
    grepl("de", state) & !is.na(state) & nzchar(state) ~ a | x,
    is.na(state) | state == "" ~ a | x,
    grepl("de", state) | grepl("p", z) ~ a | x,
    y ~ a | grepl("de", state),
    toupper(state) == "DEAD" ~ a | x
  )
  for (formula in meant) {
    expect_no_warning(suppressMessages(strata_table(formula, data)))
  }
  skip_if_not_installed("dplyr")
  expect_all_warn("6 rows", dplyr::case_when(state == "dead" ~ 1, TRUE ~ 0) ~ a | x, data)
})

test_that("a value that is never found, or is recycled, gets a warning", {
  data <- states()
  expect_all_warn("`z` never holds \"s\"", y ~ a | x + (z == "s"), data)
  expect_all_warn("`g` never holds \"male\"", y ~ a | x, data, subset = g != "male")
  expect_no_warning(strata_ate(y ~ a | x + z %in% c("p", "s"), data))
  expect_no_warning(strata_ate(y ~ a | x + (factor(z, c("p", "q", "r", "s")) == "s"), data))
  expect_all_warn("in turn", y ~ a | 1, data, subset = z == c("p", "q"))
})

test_that("a code that only its label calls missing gets a warning", {
  skip_if_not_installed("haven")
  data <- people()
  data$code <- haven::labelled(replace(2 - data$y, 1:20, 9), c(Yes = 1, No = 2, Refused = 9))
  expect_all_warn("code 9, labelled \"Refused\"", code == 1 ~ a | x, data)
  expect_no_warning(strata_table(code == 9 ~ a | 1, data))
})

test_that("a logical or numeric column compared with words gets a warning", {
  data <- transform(people(), renal = k > 1)
  expect_caution(strata_ate(y ~ a | x, data, subset = renal != "Yes"), "TRUE and FALSE")
  expect_caution(strata_ate(y ~ a | x + (k == "high"), data), "holds numbers")
  expect_silent(strata_ate(y ~ a | x + (k == "1") + (renal == "TRUE"), data))
})

test_that("the way to count a blank as no, which the message gives, keeps its rows", {
  data <- transform(states(), state = sub("alive", "", state))
  data$state[data$y == 1 & data$k == 1] <- "other"
  expect_message(suppressWarnings(strata_ate(state == "dead" ~ a | x, data)), "If it means no")
  kept <- strata_ate(state == "dead" & state != "" ~ a | x, data)
  expect_same(kept, strata_ate(y == 1 & k != 1 ~ a | x, data))
})

test_that("a comparison with text is read alike, with or without brackets around it", {
  data <- people()
  data$given <- c("no", "yes")[data$a + 1L]
  data$given[1:4] <- c("", NA, " ", "Yes")
  read <- function(expr) {
    said <- capture_warnings(value <- evaluate_columns(list(term = expr), data, baseenv(), TRUE))
    list(value = value$term, said = said)
  }
  for (term in expression(given == "yes", given != "no", given == "maybe", given == "")) {
    expect_identical(read(term), read(call("(", term)))
  }
  found <- read(quote(given == "yes"))
  expect_identical(found$value[1:4], c(NA, NA, NA, FALSE))
  expect_match(found$said, "differ only in letter case")
})

test_that("a value in another spelling is not said to be a label of the column", {
  said <- capture_warnings(strata_ate(y ~ a | x + (z == "P"), people()))
  expect_match(said, "`z` never holds \"P\"")
  expect_no_match(said, "has labels")
})

test_that("where `%in%` drops a column's blanks, it says that it keeps its NA", {
  data <- people()
  data$z[1:4] <- NA
  expect_no_warning(strata_ate(y ~ a | x + (z %in% "p"), data))
  data$z[5:8] <- ""
  expect_caution(fit <- suppressMessages(strata_ate(y ~ a | x + (z %in% "p"), data)), "as FALSE")
  expect_equal(nobs(fit), nrow(data) - 4)
})
