stages <- c("low", "mid", "high", "it's over")

staged <- function() {
  data <- people(60)
  transform(
    data,
    row = 1:60,
    stage = factor(stages[replace(data$k, 1:2, NA)], stages, ordered = TRUE),
    later = factor(stages[data$id %% 4L + 1L], stages, ordered = TRUE)
  )
}

test_engines("orders and numbers a factor by its levels", function(engine) {
  data <- transform(staged(), stage = as.character(stage), later = as.character(later))
  terms <- rlang::exprs(
    factor(stage, stages, ordered = TRUE) > "low",
    "mid" >= factor(stage, stages, ordered = TRUE),
    cut(x, c(0, 2, 10, 40), c("few", "some", "a lot"), ordered_result = TRUE) < "a lot",
    as.integer(factor(stage, stages)),
    as.numeric(cut(x, c(1, 2, 10, 40)))
  )
  expect_terms_as_r(terms, data, engine$upload(data))
})

test_engines("compares an ENUM in its order", only = c("DuckDB", "PostgreSQL"), function(engine) {
  data <- staged()
  type <- sprintf("ENUM (%s)", toString(DBI::dbQuoteString(engine$connection, stages)))
  if (engine$name == "PostgreSQL") {
    DBI::dbExecute(engine$connection, paste("CREATE TYPE pg_temp.\"A stage\" AS", type))
    type <- "pg_temp.\"A stage\""
  }
  text <- transform(data, stage = as.character(stage), later = as.character(later))
  lazy <- engine$query(
    "SELECT \"row\", y, a, x, CAST(stage AS %1$s) AS stage, CAST(later AS %1$s) AS later FROM %2$s",
    type,
    dbplyr::remote_name(engine$upload(text))
  )
  terms <- rlang::exprs(
    stage < "high",
    "mid" <= stage,
    later >= "it's over",
    stage > "absent",
    stage < later,
    factor(stage) > "low",
    ifelse(stage > "low", "late", "early")
  )
  expect_terms_as_r(terms, data, lazy)
  expect_type(expect_as_memory(strata_ate, y ~ a | x, data, lazy, subset = later > "low"), "list")
  if (engine$name == "DuckDB") {
    expect_terms_as_r(rlang::exprs(as.numeric(later), as.integer(as.factor(stage))), data, lazy)
  }
  # These numbers depend on which levels occur, and no engine takes a label for a number.
  expect_refusal(
    quietly(strata_ate(y ~ a | as.integer(factor(stage)), lazy)),
    "left to compute `as.integer\\(factor\\(stage\\)\\)`"
  )
})

test_engines("cuts dates as R does", function(engine) {
  data <- transform(people(60), row = 1:60, day = as.Date("2019-12-20") + c(NA, 0:58))
  lazy <- engine$upload(data)
  ends <- as.Date(c("2020-02-01", "2020-01-01", "2020-01-15"))
  terms <- rlang::exprs(
    cut(day, ends),
    cut(day, ends, right = TRUE),
    cut(day, ends, c("early", "late"), include.lowest = TRUE),
    cut(day, ends, labels = FALSE)
  )
  expect_terms_as_r(terms, data, lazy)
  expect_refusal(strata_ate(y ~ a | cut(day, "month"), lazy), "cut\\(day, \"month\"\\)")
  written <- engine$upload(transform(data, day = format(day)))
  if (engine$name == "SQLite") {
    expect_terms_as_r(terms, data, written)
  } else {
    expect_refusal(strata_ate(y ~ a | cut(day, ends), written), "does not cut dates")
  }
})
