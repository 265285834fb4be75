source("../engine.R", local = TRUE)
source("connect.R", local = TRUE)

# The queries are many and tiny, so Java's slower compiler would never earn its time back.
withr::local_envvar(JAVA_TOOL_OPTIONS = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC")
spark <- local_spark()
test_engine("Spark", standing = spark)

test_that("Spark explains a lost connection", {
  lazy <- dplyr::tbl(spark, dbplyr::sql("SELECT 1 AS y, 1 AS a"))
  sparklyr::spark_disconnect(spark)
  expect_error(strata_ate(y ~ a | 1, lazy), "connection is lost", class = "manystrata_error")
})
