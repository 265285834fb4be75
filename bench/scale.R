# Analyses 10^8 rows that exist only inside Spark. Run: make scale

source("bench/common.R")
source("tools/spark/helper-spark.R")

server <- spark_start("tools/spark/server.py")
connection <- spark_connect(server)

# Hashes of the row number stand in for random draws, so every pass sees the same rows.
# The flag raises both the chance of treatment and the risk. The true effect is 0.1.
uniform <- function(salt) sprintf("pmod(xxhash64(id, %d), 1000000) / 1e6", salt)
rows <- sprintf(
  "SELECT age, code, flag, a, CAST(u < 0.1 + 0.1 * a + 0.2 * flag AS INT) AS y FROM (
     SELECT *, CAST(%s < 0.2 + 0.4 * flag AS INT) AS a FROM (
       SELECT id, floor(90 * %s) AS age, concat('D', floor(exp(10 * %s))) AS code,
              CAST(%s < 0.3 AS INT) AS flag, %s AS u
       FROM range(100000000)))",
  uniform(1L),
  uniform(2L),
  uniform(3L),
  uniform(4L),
  uniform(5L)
)
lazy <- dplyr::tbl(connection, dbplyr::sql(rows))

seconds <- system.time(fit <- strata_ate(y ~ a | age + code + flag, lazy))
print(fit)
writeLines(c(
  machine(),
  sprintf("Time: %.0f s", seconds[["elapsed"]]),
  sprintf("Peak memory of R: %.0f MB (at most 500)", memory_bytes("VmHWM") / 1e6)
))
invisible(server$kill_tree())
