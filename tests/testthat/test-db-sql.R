test_engines("takes names and labels as text", function(engine) {
  odd <- "x'); DROP TABLE t; -- \\ %s {y} \u00e9"
  data <- transform(
    people()[c("y", "a", "x", "g")],
    a = c("it's", odd)[a + 1],
    g = c(f = odd, m = "\"")[g]
  )
  names(data)[3] <- "select ' %s; ms_y"
  lazy <- engine$upload(data)
  expect_type(
    expect_as_memory(strata_ate, y ~ a | ., data, lazy, reference = "it's", by = g),
    "list"
  )
  expect_type(expect_as_memory(strata_ate, y ~ a == odd | g, data, lazy), "list")
})

test_engines("receives numbers to the last bit", function(engine) {
  values <- c(
    0,
    0.1,
    -1 / 3,
    2^53 + 2,
    1e-9,
    1e25,
    Inf,
    -Inf,
    withr::with_seed(1, stats::rnorm(200))
  )
  found <- with_database(engine$query("SELECT 1 AS one"), function(db) {
    columns <- with_names(sql_numbers(db, values), "v%d", seq_along(values))
    fetch(db, sql_select(columns, "(SELECT 1 AS one) ms_one"))
  })
  expect_identical(unlist(found, use.names = FALSE), values)
})
