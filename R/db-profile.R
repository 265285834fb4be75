# The query for the profile: one GROUP BY from cells to strata, and one to pools of equal arms.

# `outcome` and `arm` are SQL. Outcomes are measured from `origin` before they are squared.
fetch_pools <- function(db, outcome, arm, origin) {
  pools <- as.list(fetch(db, profile_query(db, outcome, arm, origin)))
  numbers <- !startsWith(names(pools), "label_")
  replace(pools, numbers, lapply(pools[numbers], as.double))
}

# To be `careful` is to measure each cell and each pool from its own least value. That takes
# window functions, which are slow.
profile_query <- function(db, outcome, arm, origin) {
  by <- db$by
  keys <- c(by, db$confounders)
  sizes <- c(by, "people0", "people1")
  least <- function(column, within) {
    if (db$careful) sprintf("MIN(%s) OVER (PARTITION BY %s)", column, toString(within)) else "0"
  }
  step <- function(query, kept, columns, groups = NULL) {
    sql_select(c(kept, columns), sql_from(query), groups = groups)
  }
  centred <- paste(outcome, "-", sql_numbers(db, origin))
  query <- sql_select(c(keys, "squares", d = centred, t = arm, w = "people"), db$cells)
  query <- step(
    query,
    c(keys, "d", "squares"),
    c(w0 = "w * (1 - t)", w1 = "w * t", c = least("d", c(keys, "t")))
  )
  sums <- for_arms(
    people = "SUM(w#)",
    base = "MIN(CASE WHEN w# > 0 THEN c END)",
    sum = "SUM(w# * (d - c))",
    raw = sprintf(
      "SUM(CASE WHEN w# > 0 THEN %s + w# * (d - c) * (d - c) ELSE 0 END)",
      if (outcome == "mean") "squares" else "0"
    )
  )
  query <- step(query, by, sums, keys)
  cells <- for_arms(
    mean = "CASE WHEN people# > 0 THEN base# + sum# / people# ELSE 0 END",
    ss = "CASE WHEN people# > 0 THEN raw# - sum# * sum# / people# ELSE 0 END"
  )
  query <- step(query, sizes, cells)
  query <- step(query, c(sizes, names(cells)), for_arms(low = least("mean#", sizes)))
  pools <- c(
    unlist(lapply(by, label_columns, db = db)),
    strata = sql_double(db, "COUNT(*)"),
    products = "SUM((mean0 - low0) * (mean1 - low1))",
    for_arms(
      shift = "MIN(low#)",
      means = "SUM(mean# - low#)",
      squared = "SUM((mean# - low#) * (mean# - low#))",
      within = "SUM(ss#)"
    )
  )
  step(query, c("people0", "people1"), pools, sizes)
}

# Each template twice, with 0 and then 1 for its `#` and at the end of its name.
for_arms <- function(...) {
  arm <- function(digit) {
    stats::setNames(gsub("#", digit, c(...), fixed = TRUE), paste0(...names(), digit))
  }
  c(arm("0"), arm("1"))
}
