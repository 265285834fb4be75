source_test_helpers("../../tests/testthat", environment())

server <- spark_start("server.py")
withr::defer(server$kill_tree(), teardown_env())
connection <- spark_connect(server)

test_engine("Spark", function(data) spark_upload(connection, data), function() spark_connect(server))
