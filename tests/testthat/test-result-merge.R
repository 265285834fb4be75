test_that("tables merge by label, whatever each chunk's types and order", {
  data <- transform(people(), day = as.Date("2020-01-01") + k)
  data$z[1:30] <- NA
  chunks <- split(data, rep(1:3, c(30, 170, 200)))
  chunks[[1]]$z <- NA
  chunks[[2]] <- transform(
    chunks[[2]],
    z = factor(z, c("r", "q", "p")),
    x = as.double(x),
    a = a + 0
  )
  formulas <- c(v ~ a | x + z + day, v ~ a | day + z + x, v ~ a | x + z + day)
  tables <- Map(
    function(formula, chunk) strata_table(formula, chunk, missing = "level", by = g),
    formulas,
    chunks
  )
  whole <- strata_table(v ~ a | x + z + day, data, missing = "level", by = g)
  expect_equal(as.data.frame(do.call(c, tables)), as.data.frame(whole))
})

test_that("a chunk may hold one arm if it says which", {
  data <- people()
  tables <- lapply(split(data, data$a), function(chunk) {
    strata_table(y ~ a | x, chunk, reference = 0)
  })
  expect_same(strata_ate(do.call(c, tables)), strata_ate(y ~ a | x, data))
  expect_refusal(strata_ate(tables[[1]]), "No stratum")
})

test_that("tables that do not match are refused, with the difference", {
  data <- people()
  table <- strata_table(y ~ a | x, data)
  merge <- function(...) c(table, strata_table(...))
  expect_refusal(merge(v ~ a | x, data), "outcome: \"y\" against \"v\"")
  expect_refusal(merge(y ~ a | x + z, data), "confounders: none against \"z\"")
  expect_refusal(merge(y ~ a | x, data, reference = 1), "control arm")
  expect_refusal(merge(y ~ a | x, data, by = g), "`by`")
  expect_refusal(merge(y ~ a | x, data, missing = "level"), "`missing`")
  expect_refusal(
    merge(y ~ a | x, transform(data, x = as.character(x))),
    "`x` holds numbers in one of the tables and text"
  )
  expect_refusal(c(table, data), "only with other tables")
  banded <- function(rows) strata_table(y ~ a | cut(v, 3), data[rows, ])
  expect_refusal(c(banded(1:9), banded(10:400)), "fixed breaks")
  expect_caution(
    c(strata_table(y ~ a | z, data), strata_table(y ~ a | z, transform(data, z = toupper(z)))),
    "letter case"
  )
})

test_that("labelled columns are merged by their labels, and never by their codes", {
  skip_if_not_installed("haven")
  data <- people()
  coded <- function(rows, codes) {
    label <- function(text, codes) haven::labelled(unname(codes[text]), codes)
    transform(data[rows, ], z = label(z, codes[1:3]), g = label(g, codes[4:5]))
  }
  sites <- list(
    coded(1:100, c(p = 1, q = 2, r = 3, f = 1, m = 2)),
    coded(101:200, c(p = 1, q = 2, r = 3, f = 1, m = 2)),
    coded(201:300, c(p = 3, q = 1, r = 2, f = 2, m = 1)),
    coded(301:400, c(p = 7, q = 8, r = 9, f = 1, m = 0))
  )
  tables <- lapply(sites, function(site) strata_table(y ~ a | x + z, site, by = g))
  for (merged in list(do.call(c, tables), Reduce(c, tables), Reduce(c, tables, right = TRUE))) {
    expect_equal(tidy(strata_ate(merged)), tidy(strata_ate(y ~ a | x + z, data, by = g)))
  }
  expect_same(
    strata_second_order(y ~ a | z, sites[[1]], sites[[3]]),
    strata_second_order(y ~ a | z, data[1:100, ], data[201:300, ])
  )
})

test_that("tables in different units are refused", {
  stays <- function(unit) {
    strata_table(stay ~ a | x, transform(people(), stay = as.difftime(v, units = unit)))
  }
  expect_refusal(c(stays("days"), stays("hours")), "unit of `stay`")
})

test_that("tables that code one outcome as 0/1 and as 1/2 get a warning", {
  shifted <- quietly(strata_table(y ~ a | x, transform(people(), y = y + 1)))
  expect_caution(c(strata_table(y ~ a | x, people()), shifted), "0/1 in one table")
})
