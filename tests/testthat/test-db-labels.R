test_engines("reads levels as R does", function(engine) {
  data <- transform(
    people(),
    tenth = c(0.3, 0.1 + 0.2, 1 - 0.7)[k],
    zero = c(0, -0, 0)[k],
    long = 1e15 + k,
    dose = a / 3,
    band = x + 0.5,
    accent = c("caf\u00e9", "cafe\u0301", "tea")[k],
    spaced = c("a b", "a  b", "c")[k]
  )
  lazy <- engine$upload(data)
  said <- function(formula, ...) expect_as_memory(strata_ate, formula, data, lazy, ...)[[5L]]
  expect_length(said(v ~ a | long + tenth + zero), 0L)
  expect_length(said(v ~ dose | z, by = long, reference = 0), 0L)
  expect_match(said(y ~ a | band), "continuous")
  expect_match(said(y ~ a | accent), "lookalike")
  expect_match(said(y ~ a | z, by = spaced), "lookalike")
})

test_engines("keeps dates as dates", only = c("PostgreSQL", "DuckDB", "Spark"), function(engine) {
  data <- transform(people(), day = .Date(18000 + k))
  lazy <- engine$upload(data)
  expect_type(expect_as_memory(strata_ate, v ~ a | x, data, lazy, by = day), "list")
  expect_refusal(strata_ate(day ~ a | x, lazy), "not dates")
})

test_engines("finds lookalikes among more labels than it fetches", function(engine) {
  table <- dbplyr::remote_name(engine$upload(data.frame(i = 0:319)))
  rows <- "SELECT p.i %% 2 AS y, t.i AS a, %s AS code
           FROM %2$s p, %2$s q, (SELECT * FROM %2$s WHERE i < 2) t"
  code <- "CASE WHEN p.i + q.i = 0 THEN 'C1-1' ELSE 'c' || p.i || '-' || q.i END"
  lazy <- engine$query(sub("%s", "%1$s", rows, fixed = TRUE), code, table)
  said <- capture_warnings(found <- strata_diagnose(y ~ a | code, lazy))
  expect_match(said, "\"C1-1\" and \"c1-1\"")
  expect_equal(found$about$levels, 320^2)
})
