# A local Spark through sparklyr, which lasts as long as `frame`. SPARK_HOME says where it is.
local_spark <- function(frame = parent.frame()) {
  folder <- withr::local_tempdir(.local_envir = frame)
  withr::local_envvar(SPARK_LOCAL_IP = "127.0.0.1", .local_envir = frame)
  config <- list(
    sparklyr.connect.cores.local = 2L,
    sparklyr.connect.enablehivesupport = FALSE,
    sparklyr.connect.timeout = 300L,
    sparklyr.gateway.address = "127.0.0.1",
    # The backend opens and shuts its port once to try it, and a call in that moment is cut off.
    sparklyr.gateway.wait = 3,
    `sparklyr.shell.driver-memory` = "4g",
    spark.driver.host = "127.0.0.1",
    spark.sql.catalogImplementation = "in-memory",
    spark.sql.shuffle.partitions = 2L,
    spark.sql.warehouse.dir = folder,
    spark.ui.enabled = "false"
  )
  connection <- withCallingHandlers(
    withr::with_dir(
      folder,
      sparklyr::spark_connect("local[2]", Sys.getenv("SPARK_HOME"), config = config)
    ),
    warning = function(w) if (grepl("Spark UI", conditionMessage(w))) rlang::cnd_muffle(w)
  )
  withr::defer(sparklyr::spark_disconnect(connection), frame)
  connection
}
