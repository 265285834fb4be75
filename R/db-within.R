# The query that checks the bounds' `within`. It gives each arm the sums of `Strain`, which the
# core's report/within.rs defines.

fetch_strain <- function(db, plan) {
  found <- fetch(db, strain_query(db, plan))
  list(
    found = found,
    strata = rep(1, nrow(found)),
    people = gather(found, "heads"),
    arm = as.double(found$t),
    cells = as.double(found$cells),
    surprise = as.double(found$surprise),
    sums = gather(found, c("people", "total", "inside", "squared"))
  )
}

strain_query <- function(db, plan) {
  weighted <- !is.null(plan$heaviest)
  keys <- c(db$by, db$confounders, "t")
  arms <- c(db$by, "t")
  added <- c(c = least(db, "d", keys), w = if (!weighted) "1")
  query <- sql_step(plan_bundles(db, plan), "*", added)
  sums <- c(
    heads = "SUM(n)",
    people = if (weighted) "SUM(n * w) * SUM(n * w) / SUM(n * w * w)" else "SUM(n)",
    mean = "MIN(c) + SUM(n * w * (d - c)) / SUM(n * w)",
    ss = "SUM(squares + n * (d - c) * (d - c)) - SUM(n * (d - c)) * SUM(n * (d - c)) / SUM(n)"
  )
  query <- sql_step(query, arms, sums, keys)

  width <- sql_numbers(db, diff(plan$range))
  ends <- sql_numbers(db, plan$within - plan$origin)
  inside <- sprintf(
    "((mean - %1$s) * (%2$s - mean) + ss / (people * (people - 1))) / %3$s / %3$s * %4$s",
    ends[[1L]],
    ends[[2L]],
    width,
    sql_clamp("people", c(1L, 4L))
  )
  share <- sprintf("((mean - %s) / %s)", sql_numbers(db, plan$range[[1L]] - plan$origin), width)
  inside <- if (weighted) "0" else sql_case("people > 1", inside, "0")
  query <- sql_step(query, "*", c(inside = inside, p = sql_clamp(share, 0:1)))
  claimed <- sql_numbers(db, (plan$within - plan$range[[1L]]) / diff(plan$range))
  query <- sql_step(query, "*", c(q = sql_clamp("p", claimed)))
  part <- function(p, q) {
    ratio <- sprintf(db$dialect$log, paste(p, "/", q))
    sql_case(sprintf("%s > 0 AND %s > 0", p, q), paste(p, "*", ratio), "0")
  }
  summaries <- c(
    by_labels(db),
    heads = "SUM(heads)",
    cells = sql_double(db, "COUNT(*)"),
    surprise = sprintf("MAX(people * (%s + %s))", part("p", "q"), part("(1 - p)", "(1 - q)")),
    people = "SUM(people)",
    total = "SUM(people * mean)",
    inside = sql_double(db, "SUM(inside)"),
    squared = sql_double(db, "SUM(inside * inside)")
  )
  sql_step(query, "t", summaries, arms)
}
