# The query for the profile: one GROUP BY from rows to strata, and one to pools of equal arms.

# `outcome` and `treated` are SQL. Outcomes are measured from `origin` before they are squared.
fetch_pools <- function(db, confounders, outcome, treated, origin, binary) {
  run <- function(recentre) {
    pools <- as.list(fetch(db, profile_query(db, confounders, outcome, treated, origin, recentre)))
    numbers <- setdiff(names(pools), "label")
    replace(pools, numbers, lapply(pools[numbers], as.double))
  }
  pools <- run(recentre = FALSE)
  if (!binary && has_lost_digits(pools)) run(recentre = TRUE) else pools
}

# One origin is not enough where strata lie far apart, compared with the spread in each.
has_lost_digits <- function(pools) {
  both <- pools$people0 > 0 & pools$people1 > 0
  spread <- both * (pools$within0 + pools$within1)
  raw <- both * (pools$people0 * pools$squared0 + pools$people1 * pools$squared1)
  totals <- rowsum(cbind(spread, raw), pools$label %||% rep(1L, length(both)))
  any(totals[, "spread"] < 1e-5 * totals[, "raw"])
}

# To `recentre` is to measure each cell and each pool from its own least value. That takes
# window functions, which are slow.
profile_query <- function(db, confounders, outcome, treated, origin, recentre) {
  by <- intersect("g", names(db$kinds))
  keys <- c(by, confounders)
  sizes <- c(by, "people0", "people1")
  least <- function(column, within) {
    if (recentre) sprintf("MIN(%s) OVER (PARTITION BY %s)", column, toString(within)) else "0"
  }
  step <- function(query, kept, columns, groups = NULL) {
    grouping <- if (length(groups) > 0L) paste("GROUP BY", toString(groups))
    sql_select(c(stats::setNames(kept, kept), columns), sql_from(query, "ms_step"), grouping)
  }
  centred <- paste(outcome, "-", sql_number(db$dialect, origin))
  query <- sql_select(
    c(stats::setNames(keys, keys), d = centred, t = treated, w = db$people),
    db$from
  )
  query <- step(
    query,
    c(keys, "d"),
    c(w0 = "w * (1 - t)", w1 = "w * t", c = least("d", c(keys, "t")))
  )
  sums <- for_arms(
    people = "SUM(w#)",
    base = "MIN(CASE WHEN w# > 0 THEN c END)",
    sum = "SUM(w# * (d - c))",
    raw = "SUM(w# * (d - c) * (d - c))"
  )
  query <- step(query, by, sums, keys)
  cells <- for_arms(
    mean = "CASE WHEN people# > 0 THEN base# + sum# / people# ELSE 0 END",
    ss = "CASE WHEN people# > 0 THEN raw# - sum# * sum# / people# ELSE 0 END"
  )
  query <- step(query, sizes, cells)
  query <- step(query, c(sizes, names(cells)), for_arms(low = least("mean#", sizes)))
  pools <- c(
    if (length(by) > 0L) sql_labels(db, "g"),
    strata = sql_double(db$dialect, "COUNT(*)"),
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
