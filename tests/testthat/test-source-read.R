# One data set, saved and read as people really do.
study_data <- function() {
  data <- people()
  data.frame(
    score = round(data$v, 2),
    drug = c("No", "Yes")[data$a + 1],
    town = c(p = "K\u00f6ln", q = "Z\u00fcrich", r = "St. Gallen")[data$z],
    band = data$x,
    row.names = NULL
  )
}

study_formula <- score ~ drug | town + band

expect_clean <- function(data) {
  expect_same(
    suppressMessages(strata_ate(study_formula, data)),
    strata_ate(study_formula, study_data())
  )
}

saved <- function(lines, encoding = "UTF-8", env = parent.frame()) {
  path <- withr::local_tempfile(fileext = ".csv", .local_envir = env)
  writeBin(iconv(paste0(lines, "\r\n", collapse = ""), "UTF-8", encoding, toRaw = TRUE)[[1]], path)
  path
}

csv_lines <- function(sep = ",", dec = ".") {
  data <- study_data()
  data$score <- sub(".", dec, data$score, fixed = TRUE)
  c(paste(names(data), collapse = sep), do.call(paste, c(data, sep = sep)))
}

by_readr <- function(path) {
  suppressWarnings(readr::read_csv(path, show_col_types = FALSE, progress = FALSE))
}

test_that("semicolons and decimal commas give the result or their cause", {
  skip_if_not_installed("readr")
  path <- saved(csv_lines(";", ","))
  expect_clean(read.csv2(path))
  expect_refusal(strata_ate(study_formula, read.csv(path, row.names = NULL)), "separator")
  expect_refusal(strata_ate(study_formula, by_readr(path)), "separator")
  expect_refusal(strata_ate(study_formula, read.csv(path, sep = ";")), "decimal mark")
  expect_refusal(strata_ate(study_formula, read.csv(saved(csv_lines("\t")))), "separator")
})

test_that("Latin-1, empty rows and stray blanks give the result", {
  skip_if_not_installed("readr")
  lines <- csv_lines()
  paths <- c(
    saved(lines, "latin1"),
    saved(c(lines[1:9], "", ",,,", lines[-(1:9)], ",,,")),
    saved(c(lines[1], gsub(",", " , ", lines[-1])))
  )
  for (path in paths) {
    expect_clean(read.csv(path))
    expect_clean(by_readr(path))
  }
})

test_that("a byte-order mark gives the result or its cause", {
  skip_if_not_installed("readr")
  expect_clean(by_readr(saved(replace(csv_lines(), 1, paste0("\ufeff", csv_lines()[1])))))
  for (name in c("X.U.FEFF.score", "\u00ef..score", "X...score", "\ufeffscore")) {
    data <- setNames(study_data(), c(name, "drug", "town", "band"))
    expect_refusal(strata_ate(study_formula, data), "byte-order mark")
  }
})

test_that("Stata, SPSS and Excel files give the result", {
  skip_if_not_installed("haven")
  skip_if_not_installed("readxl")
  skip_if_not_installed("openxlsx")
  data <- transform(study_data(), drug = factor(drug, c("Yes", "No")), town = factor(town))
  path <- withr::local_tempfile(fileext = ".xlsx")
  haven::write_dta(data, path)
  expect_clean(haven::read_dta(path))
  haven::write_sav(data, path)
  expect_clean(haven::read_sav(path, user_na = TRUE))
  openxlsx::write.xlsx(data[c(1:9, NA, 10:400), ], path, overwrite = TRUE)
  expect_clean(readxl::read_excel(path))
})

test_that("a title row and thousands separators are named as the cause", {
  expect_refusal(
    strata_ate(study_formula, read.csv(saved(c("Report,,,", csv_lines())))),
    "title above"
  )
  data <- transform(study_data(), score = formatC(score + 1000, format = "f", big.mark = ","))
  expect_refusal(strata_ate(study_formula, data), "thousands")
})

test_that("lines before the table are named as the cause", {
  skip_if_not_installed("readr")
  for (line in c("# Exported: 2015-07-14", "sep=,", "Exported from the registry")) {
    expect_refusal(strata_ate(study_formula, by_readr(saved(c(line, csv_lines())))), "come before")
  }
})

test_that("an arrow table is read, and a dataset or a query is refused with ways that work", {
  skip_if_not_installed("arrow")
  skip_if_not_installed("dplyr")
  table <- arrow::arrow_table(people())
  expect_all_same(y ~ a | x + z, table)
  expect_all_same(y ~ a | x + z, arrow::record_batch(people()))
  fit <- strata_ate(y ~ a | x + z, table)
  expect_equal(augment(fit, table)$.weight, augment(fit, people())$.weight)
  folder <- withr::local_tempdir()
  arrow::write_dataset(people(), folder, partitioning = "z")
  unread <- list(arrow::open_dataset(folder), dplyr::select(table, y, a, x, z))
  for (data in c(unread, list(arrow::as_record_batch_reader(table)))) {
    expect_all_refuse("to_duckdb", y ~ a | x + z, data)
  }
  skip_if_not_installed("duckdb")
  skip_if_not_installed("dbplyr")
  for (data in unread) {
    expect_same(strata_ate(y ~ a | x + z, dplyr::collect(data)), fit)
    expect_same(strata_ate(y ~ a | x + z, arrow::to_duckdb(data)), fit)
  }
})
