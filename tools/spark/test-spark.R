source("../bridge/driver.R", local = TRUE)
source("../bridge/engine.R", local = TRUE)

connect <- local_bridge("spark", "..")
test_engine("Spark", connect, bridge_upload)
