test_engines("gives the sets that the rows in memory give", function(engine) {
  long <- rbind(claims(60), data.frame(id = c(1L, NA), icd = c("it's; {x}", "A")))
  long$label <- sprintf("%04d", long$id)
  lazy <- engine$upload(long)
  id <- c(50:1, 70L)
  expected <- quietly(strata_codes(icd, from = long, by = id))
  others <- length(setdiff(long$id, c(id, NA)))
  expect_message(sets <- strata_codes(icd, from = lazy, by = id), paste("not used:", others))
  expect_identical(sets, expected)
  expect_identical(quietly(strata_codes(icd, from = lazy, by = c(id = "label"))), expected)
  id <- as.character(id)
  expect_identical(quietly(strata_codes(icd, from = lazy, by = id)), expected)
  id <- c("x'); --", "y")
  expect_refusal(strata_codes(icd, from = lazy, by = c(id = "label")), "No id of the cohort")
  expect_refusal(strata_codes(typo, from = lazy, by = id), "`typo` could not be read")
})

test_engines("fetches only the cohort's distinct pairs", function(engine) {
  lazy <- engine$upload(data.frame(id = rep(1:3, c(50, 1, 70)), icd = "A", day = 1:121))
  id <- 1:2
  seen <- traffic(sets <- quietly(strata_codes(icd, from = lazy, by = id)))
  expect_equal(set_text(sets), c("A A", "A"))
  expect_lte(max(seen$rows), 2L)
  seen <- traffic(quietly(strata_codes(icd, from = lazy, by = id, date = day, index = c(40, 60))))
  expect_equal(seen$rows[[length(seen$rows)]], 3L)
  expect_refusal(strata_ate(y ~ a | strata_codes(z), engine$upload(people())), "collect")
})

test_engines("takes text that names a column for that column, and no constant", function(engine) {
  lazy <- engine$upload(data.frame(id = 1:2, dx1 = c("A1", "B1"), dx2 = c("C1", NA)))
  id <- 1:2
  v <- "dx1"
  read <- function(...) set_text(strata_codes(..., from = lazy, by = id))
  expect_equal(read("dx1"), c("A1", "B1"))
  expect_equal(read(v, "dx2"), c("A1 C1", "B1"))
  expect_equal(read(get(v), all_of("dx2")), c("A1 C1", "B1"))
  expect_equal(read(substr(.data[[v]], 1, 1)), c("A", "B"))
  expect_refusal(read("dx3"), "no such column")
  expect_refusal(read(substr("dx1", 1, 1)), "could not be read")
})

test_engines("keeps every digit of long codes and ids", function(engine) {
  long <- c("999000011000000103", "999000011000000104", "5")
  rows <- sprintf(
    "SELECT CAST(%1$s AS BIGINT) AS id, CAST(%1$s AS BIGINT) AS code, %2$d AS t",
    long,
    3:5
  )
  lazy <- engine$query("%s", paste(rows, collapse = " UNION ALL "))
  id <- c(long[1:2], "005")
  expect_equal(set_text(expect_silent(strata_codes(code, from = lazy, by = id))), long)
  sets <- quietly(strata_codes(code, from = lazy, by = id, date = t, index = 4))
  expect_equal(set_text(sets), c(long[[1L]], "", ""))
  rounded <- engine$upload(data.frame(id = as.double(long), code = "A"))
  expect_match(heard(strata_codes(code, from = rounded, by = id))$said[[1L]], "`from` has ids")
  id <- as.double(id)
  expect_match(
    heard(strata_codes(code, from = lazy, by = id))$said,
    "too long to be exact",
    all = FALSE
  )
})

test_engines("matches ids, and reads codes, as in memory", function(engine) {
  long <- data.frame(
    id = c("007", "42\r", "\u00a0p1", "1e+05", "9.0", " ", NA, "p2", "P2"),
    icd = c("G33", "g33", "{A1,B1}", "C1", "D1", "E1", "F1", "G1", "H1"),
    number = c(1:8, 250L)
  )
  lazy <- engine$upload(long)
  for (id in list(c("7", "42", "p1", "100000", "p2"), c(7, 42, 1e5, 9, 8))) {
    expect_equal(
      heard(strata_codes(icd, number, from = lazy, by = id)),
      heard(strata_codes(icd, number, from = long, by = id))
    )
  }
  sets <- quietly(strata_codes(icd, from = lazy, by = id, ignore_case = FALSE))
  expect_equal(set_text(sets), c("G33", "g33", "C1", "D1", ""))
  id <- c("42", "p1", "p2")
  sets <- quietly(strata_codes(icd, from = lazy, by = id, date = number, index = 5))
  expect_equal(set_text(sets), c("G33", "A1 B1", ""))
})

test_engines("reads a batch in which nobody has a claim", only = "SQLite", function(engine) {
  id <- seq_len(ids_per_query + 1L)
  lazy <- engine$upload(data.frame(id = 1:2, icd = "E11", day = 0))
  right <- rep(c("E11", ""), c(2L, ids_per_query - 1L))
  expect_equal(set_text(quietly(strata_codes(icd, from = lazy, by = id))), right)
  expect_equal(
    set_text(quietly(strata_codes(icd, from = lazy, by = id, date = day, index = 1))),
    right
  )
  answers <- list(list(n = 1, a = NA), list(n = logical(), a = logical()), list(n = 2, a = "x"))
  expect_equal(stack_answers(answers), list(n = c(1, 2), a = c(NA, "x")))
})

test_engines("reads a column of numbers and text together", only = "SQLite", function(engine) {
  lazy <- engine$query(
    "SELECT 1 AS id, 250 AS icd UNION ALL SELECT 'p2', 'V58' UNION ALL SELECT 3.0, 401.0"
  )
  id <- c("1", "p2", "3")
  expect_caution(sets <- strata_codes(icd, from = lazy, by = id), "lose their zeros")
  expect_equal(set_text(sets), c("250", "V58", "401"))
})

test_engines("reads its arrays", only = c("PostgreSQL", "DuckDB"), function(engine) {
  lazy <- engine$query("SELECT 1 AS id, ARRAY['I10', 'A, B'] AS dx, 0 AS t")
  id <- 1
  right <- list(c("A, B", "I10"))
  expect_equal(as.list(strata_codes(dx, from = lazy, by = id)), right)
  expect_equal(as.list(quietly(strata_codes(dx, from = lazy, by = id, date = t, index = 1))), right)
})

test_engines("stands in for an engine with no dialect", only = "SQLite", function(engine) {
  long <- data.frame(id = c("p1", "p2\r", "p9"), number = 1:3, icd = c("A1", "B1", "C1"))
  lazy <- engine$upload(long)
  quosures <- rlang::quos(icd = icd)
  for (cohort in list(
    list(ids = c("p2", "p3"), name = "id"),
    list(ids = c(2, 4), name = "number")
  )) {
    claims <- collect_claims(lazy, quosures, cohort, NULL)
    expect_equal(claims$columns$icd[claims$rows %||% TRUE], "B1")
    expect_equal(claims$matches[c("found", "others")], list(found = c(TRUE, FALSE), others = 2))
  }
  other <- dbplyr::lazy_frame(id = 1, icd = "A", day = 1, con = dbplyr::simulate_mysql())
  id <- 1
  expect_refusal(strata_codes(icd, from = other, by = id, date = day, index = 2), "another engine")
})
