test_that("an untested engine is refused, with a way round that gives the same result", {
  skip_if_not_installed("dbplyr")
  refused <- function(connection) {
    lazy <- dbplyr::lazy_frame(y = 1, a = 1, x = 1, con = connection)
    expect_refusal(strata_ate(y ~ a | x, lazy), "not supported.*counts = n")
  }
  refused(dbplyr::simulate_mysql())
  refused(dbplyr::simulate_dbi(c("RedshiftConnection", "PqConnection")))
  cells <- dplyr::count(people(), v, a, x)
  expect_same(strata_ate(v ~ a | x, cells, counts = n), strata_ate(v ~ a | x, people()))
})

# `columns` is SQL for y, a and x, from those of people().
expect_types_read <- function(engine, columns, data = people(), ...) {
  table <- dbplyr::remote_name(engine$upload(people()))
  lazy <- engine$query("SELECT %s FROM %s", columns, table)
  expect_type(expect_as_memory(strata_ate, y ~ a | x, data, lazy, ...), "list")
}

test_engines("reads its own types", only = "DuckDB", function(engine) {
  expect_types_read(
    engine,
    "CAST(y AS UTINYINT) y, CAST(a AS HUGEINT) a, CAST(x AS DECIMAL(9, 2)) x"
  )
  expect_types_read(engine, "y, a, CAST(x AS UBIGINT) + 18446744073709551000 AS x")
  expect_types_read(engine, "y, a, TIMESTAMP '2020-01-01' + INTERVAL (x) SECOND AS x")
  expect_types_read(
    engine,
    "y, CAST(g AS ENUM('m', 'f')) AS a, x",
    transform(people(), a = factor(g, c("m", "f")))
  )
  expect_types_read(
    engine,
    "y, a, (CASE WHEN z = 'q' THEN 'P' ELSE z END) COLLATE NOCASE AS x",
    transform(people(), x = sub("q", "P", z))
  )
  for (nested in c("[1]", "{'b': 1}", "MAP {1: 2}")) {
    expect_refusal(
      strata_ate(y ~ a | x, engine$query("SELECT 1 y, 1 a, %s x", nested)),
      "list column"
    )
  }
})

test_engines("reads its own types", only = "PostgreSQL", function(engine) {
  for (statement in c(
    "CREATE DOMAIN pg_temp.score AS integer",
    "CREATE TYPE pg_temp.timeliness AS ENUM ('p', 'q', 'r')",
    "CREATE COLLATION pg_temp.blind
     (provider = icu, locale = 'und-u-ks-level2', deterministic = false)"
  )) {
    DBI::dbExecute(engine$connection, statement)
  }
  expect_types_read(engine, "CAST(y AS pg_temp.score) y, a, CAST(x AS NUMERIC(9, 2)) x")
  expect_types_read(engine, "y, a, CAST(z AS pg_temp.timeliness) x", transform(people(), x = z))
  expect_types_read(
    engine,
    "y, CAST(a / 10.0 AS REAL) a, x",
    transform(people(), a = a / 10),
    reference = 0.1
  )
  expect_types_read(
    engine,
    "y, a, replace(z, 'q', 'P') COLLATE pg_temp.blind AS x",
    transform(people(), x = sub("q", "P", z))
  )
  expect_refusal(strata_ate(y ~ a | x, engine$query("SELECT 1 y, 1 a, ARRAY[1] x")), "list column")
})

test_engines("compares text as bytes", only = c("SQLite", "Spark"), function(engine) {
  blind <- c(SQLite = "NOCASE", Spark = "UTF8_LCASE")[[engine$name]]
  expect_types_read(
    engine,
    sprintf("y, a, replace(z, 'q', 'P') COLLATE %s AS x", blind),
    transform(people(), x = sub("q", "P", z))
  )
})
