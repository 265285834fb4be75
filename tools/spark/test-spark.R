source("../bridge/driver.R", local = TRUE)

test_bridge("spark", "Spark")
