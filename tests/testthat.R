library(testthat)
library(manystrata)

test_check("manystrata")
