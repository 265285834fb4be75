with_a <- function(values) {
  data <- people()
  data$a <- values[data$a + 1]
  data
}

pairs <- list(
  c("0", "1"),
  c("No", "YES "),
  c("n", "Y"),
  c("False", "true"),
  c(" Control", "treated"),
  c("placebo", "Treated"),
  c("unexposed", "exposed")
)

test_that("known pairs are read by meaning, whatever the order of levels", {
  expect_all_same(y ~ a | x + z, with_a(c(FALSE, TRUE)))
  for (pair in pairs) {
    expect_all_same(y ~ a | x + z, with_a(pair))
    expect_all_same(y ~ a | x + z, with_a(factor(pair, levels = rev(pair))))
    expect_all_same(factor(pair[y + 1], levels = rev(pair)) ~ a | x + z, people())
  }
  expect_all_same(
    y ~ a | x + z,
    transform(people(), a = ifelse(a == 1, c("Yes", "yes ", "YES")[k], "no"))
  )
})

test_that("value labels are read by meaning", {
  skip_if_not_installed("haven")
  data <- with_a(haven::labelled(c(2, 1), c(Yes = 1, No = 2)))
  data$y <- haven::labelled(2 - data$y, c(Yes = 1, No = 2))
  expect_all_same(y ~ a | x + z, data)
  unsure <- haven::labelled(replace(unclass(data$y), 1, 9), c(Yes = 1, No = 2, Unsure = 9))
  expect_all_refuse("\"Unsure\"", unsure ~ a | x, data)
  drugs <- with_a(haven::labelled(c(2, 1), c(new = 1, old = 2)))
  expect_all_refuse("reference", y ~ a | x + z, drugs)
  expect_all_same(y ~ a | x + z, drugs, reference = "old")
  expect_all_same(y ~ a | x + z, drugs, reference = 2)
})

test_that("in any other factor the second level in use is treated", {
  data <- with_a(factor(c("old", "new"), levels = c("none", "old", "new")))
  expect_all_same(y ~ a | x + z, data)
  expect_match(
    printed(strata_ate(y ~ a | x, data)),
    "a = new (the factor's second level)",
    fixed = TRUE
  )
})

test_that("any other two values need a reference", {
  expect_all_refuse("1 and 2.*reference", y ~ a | x, with_a(1:2))
  expect_all_refuse("\"[AB]\" and \"[AB]\".*reference", y ~ a | x, with_a(c("A", "B")))
  expect_all_same(y ~ a | x + z, with_a(2:1), reference = 2)
  expect_all_same(y ~ a | x + z, with_a(c("B", "A")), reference = "B")
  expect_all_same(y ~ a | x + z, with_a(c("yes", "no")), reference = "Yes")
  expect_all_same(y ~ a | x + z, with_a(c(TRUE, FALSE)), reference = TRUE)
  expect_all_refuse("`reference` is \"C\"", y ~ a | x, with_a(c("A", "B")), reference = "C")
  expect_all_refuse("one value", y ~ a | x, people(), reference = 0:1)
})

test_that("a treatment without a reference needs exactly two values", {
  expect_all_refuse("has 1: 1", y ~ a | x, with_a(c(1, 1)))
  expect_all_refuse("has 3: 1, 2 and 3.*subset", y ~ k | x, people())
})

test_that("a second level that reads like a control gets a warning, unless it is named", {
  pairs <- list(
    c("Treated", "Untreated"),
    c("Drug", "Placebo"),
    c("Aspirin", "None"),
    c("Coaching", "Usual care"),
    c("Current smoker", "Non-smoker"),
    c("Insured", "Uninsured"),
    c("Ja", "Nein")
  )
  for (pair in pairs) {
    data <- with_a(factor(pair, pair))
    expect_all_warn(paste0("reference = \"", pair[2]), y ~ a | x, data)
    quietly(expect_all_same(y ~ a | x + z, data))
    expect_no_warning(strata_ate(y ~ a | x, data, reference = pair[1]))
    expect_no_warning(strata_ate(y ~ a | x, with_a(factor(pair, rev(pair))[2:1])))
  }
})

test_that("with a reference, many arms follow it in the order of their levels", {
  arms <- function(values, reference = NULL) {
    column <- code_columns(list(values), list(n = length(values)))[[1]]
    read <- read_arms(column, "arm", reference, many = TRUE)
    list(read$labels, read$sides[rs_codes(column)])
  }
  doses <- c("high", "none", "low", "none")
  expect_equal(arms(doses, "none"), list(c("none", "high", "low"), c(2, 1, 3, 1)))
  expect_equal(
    arms(factor(doses, c("low", "unused", "none", "high")), "none"),
    list(c("none", "low", "high"), c(3, 1, 2, 1))
  )
  expect_equal(arms(c(10, 2, 0, 5), 5), list(c("5", "0", "2", "10"), c(4, 3, 2, 1)))
  expect_equal(arms(c("yes", "No", "no"), "no"), list(c("No", "yes"), c(2, 1, 1)))
  expect_refusal(arms(doses), "To compare all")
  expect_refusal(arms(doses, "placebo"), "`reference` is \"placebo\"")
  expect_refusal(arms(1:101, 1), "limit is 100")
  skip_if_not_installed("haven")
  labels <- c(none = 3, low = 1, high = 2)
  expect_equal(arms(haven::labelled(c(1, 2, 3), labels), "none")[[1]], c("none", "low", "high"))
  expect_refusal(arms(haven::labelled(c(1, 2, 3, 9), labels), "none"), "stray code 9")
})

test_that("a stray third value is named, even where no reference is given", {
  data <- transform(people(), given = replace(c("no", "yes")[a + 1], 2:4, "unknown"))
  expect_refusal(strata_ate(y ~ given | x, data), "stray code \"unknown\"")
})
