source_test_helpers("../../tests/testthat", environment())

server <- spark_start("server.py")
withr::defer(server$kill_tree(), teardown_env())
connection <- spark_connect(server)

engine <- "Spark"
upload <- function(data) spark_upload(connection, data)
connect <- function() spark_connect(server)
source("../../tests/testthat/engine.R", local = TRUE)
