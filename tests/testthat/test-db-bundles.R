test_engines("reads the table once", function(engine) {
  lazy <- engine$upload(people())
  table <- as.character(dbplyr::remote_name(lazy))
  sql <- traffic(strata_ate(v ~ g == "f" | x + z, lazy, counts = k, by = a, subset = x < 30))$sql
  reads <- grepl(table, sql, fixed = TRUE) & !grepl("LIMIT 0", sql, fixed = TRUE)
  expect_equal(sum(reads), 1L)
})

test_engines(
  "gives one answer on rows that change with each reading",
  only = c("SQLite", "PostgreSQL", "DuckDB"),
  function(engine) {
    table <- dbplyr::remote_name(engine$upload(people(4000)))
    half <- if (engine$name == "SQLite") 0 else 0.5
    fit <- strata_ate(y ~ a | x, engine$query("SELECT * FROM %s WHERE random() < %g", table, half))
    expect_true(abs(nobs(fit) - 2000) < 300)
  }
)

test_engines("keeps the variance of a large outcome", function(engine) {
  data <- transform(people(), v = v + 1e9, far = v + 1e8 * k, row = 1:400)
  lazy <- engine$upload(data)
  expect_as_memory(strata_ate, v ~ a | x, data, lazy)
  expect_as_memory(strata_ate, v ~ a | x + z + id, data, lazy, counts = k)
  # Doubles that large are themselves exact to 1e-8 only.
  expect_same(
    strata_ate(far ~ a | x, lazy, by = k),
    strata_ate(v ~ a | x, people(), by = k),
    tolerance = 1e-6
  )
  expect_caution(strata_ate(k / 10 + 0 * y ~ a | x, lazy, by = k), "standard error is 0")
})

test_engines("takes 1,000 confounders, and a sorted table", function(engine) {
  skip_if(engine$name == "Spark", "Spark takes over ten minutes to plan so wide a query")
  data <- people(100)[c("y", "a", "x", "z")]
  data[sprintf("flag%d", 1:998)] <- list(data$x %% 2L, data$z)
  data$flag997[1L] <- NA
  lazy <- dplyr::arrange(engine$upload(data), x)
  expect_type(expect_as_memory(strata_ate, y ~ a | ., data, lazy), "list")
})

test_engines("reads text among numbers", only = "SQLite", function(engine) {
  data <- people()
  table <- dbplyr::remote_name(engine$upload(data))
  with_text <- function(text) {
    engine$query("SELECT CASE WHEN x = 1 THEN '%s' ELSE y END AS y, a, x FROM %s", text, table)
  }
  expect_refusal(strata_ate(y ~ a | x, with_text("n/a")), "n/a")
  expect_as_memory(
    strata_ate,
    y ~ a | x,
    transform(data, y = replace(y, x == 1, NA)),
    with_text("")
  )
  expect_same(
    strata_ate(y ~ a | x, with_text("1")),
    strata_ate(y ~ a | x, transform(data, y = replace(y, x == 1, 1)))
  )
})
