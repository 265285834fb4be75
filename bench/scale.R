# Analyses Parquet files in DuckDB and in Spark, beside a bare GROUP BY. Run: make scale

source("bench/common.R")
source("tools/spark/connect.R")
options(cli.progress_show_after = Inf)

# Hashes of the row number stand in for random draws. The flag raises both the chance of treatment
# and the risk. The true effect is 0.1.
write_people <- function(connection, file, rows) {
  uniform <- sprintf("(hash(hash(id) // 8 + %d) %% 1000000 / 1e6)", 1:5)
  query <- sprintf(
    "SELECT age, code, flag, a, CAST(u < 0.1 + 0.1 * a + 0.2 * flag AS INT) AS y FROM (
       SELECT *, CAST(%s < 0.2 + 0.4 * flag AS INT) AS a FROM (
         SELECT id, CAST(floor(90 * %s) AS INT) AS age, 'D' || CAST(exp(10 * %s) AS INT) AS code,
                CAST(%s < 0.3 AS INT) AS flag, %s AS u
         FROM range(%.0f) numbers(id)))",
    uniform[[1L]],
    uniform[[2L]],
    uniform[[3L]],
    uniform[[4L]],
    uniform[[5L]],
    rows
  )
  DBI::dbExecute(connection, sprintf("COPY (%s) TO '%s'", query, file))
}

measure <- function(engine, connection, table) {
  seconds <- function(code) system.time(code)[["elapsed"]]
  bare <- sprintf(
    "SELECT COUNT(*) AS cells, SUM(n) AS n, SUM(events) AS events FROM (
       SELECT COUNT(*) AS n, SUM(y) AS events FROM %s GROUP BY age, code, flag, a) cells",
    table
  )
  lazy <- dplyr::tbl(connection, dbplyr::sql(paste("SELECT * FROM", table)))
  # The fit goes first, so that any warming up of the engine counts against it.
  ours <- seconds(fit <- strata_ate(y ~ a | age + code + flag, lazy))
  theirs <- seconds(totals <- DBI::dbGetQuery(connection, bare))
  stopifnot("the people differ" = nobs(fit) == totals$n)
  data.frame(
    engine,
    rows = nobs(fit),
    strata = glance(fit)$n.strata,
    estimate = unname(coef(fit)),
    seconds = ours,
    group_by_seconds = theirs,
    ratio = ours / theirs
  )
}

folder <- tempfile("scale")
dir.create(folder)
files <- file.path(folder, sprintf("part%d.parquet", 1:10))

# Ten links to one file make a folder of 10^9 rows, which the engine must read in full.
duckdb <- local({
  connection <- withr::local_db_connection(DBI::dbConnect(duckdb::duckdb()))
  write_people(connection, files[[1L]], 1e8)
  file.link(files[[1L]], files[-1L])
  measure("DuckDB", connection, sprintf("'%s/*.parquet'", folder))
})
spark <- local({
  connection <- local_spark()
  measure("Spark", connection, sprintf("parquet.`%s`", files[[1L]]))
})
stopifnot("the estimates differ" = abs(duckdb$estimate - spark$estimate) < 1e-8)

writeLines(c(machine(), ""))
print(rbind(duckdb, spark), digits = 3L, row.names = FALSE)
writeLines(sprintf("Peak memory of R: %.0f MB", memory_bytes("VmHWM") / 1e6))
