# The query for the profile: one GROUP BY from bundles to strata, and one to pools of equal arms.
#
# A `plan` holds the SQL for a bundle's `outcome` and `arm`, the number of `arms`, and the `origin`
# that outcomes are measured from. It may have the `within` and `range` of bounds, and with
# sampling weights the `heaviest` and the `estimand`.

fetch_profile <- function(db, plan) {
  found <- fetch(db, profile_query(db, plan))
  arms <- function(name) gather(found, arm_columns(plan, name))
  list(
    found = found,
    strata = as.double(found$strata),
    people = arms("people"),
    shift = arms("shift"),
    means = arms("means"),
    products = gather(found, square_names("products", plan$arms)),
    within = arms("within"),
    clipped = if (is.null(plan$within)) double() else rbind(arms("clipped"), arms("squared"))
  )
}

profile_query <- function(db, plan) {
  keys <- c(db$by, db$confounders)
  sizes <- c(db$by, arm_columns(plan, "people"))
  query <- sql_step(
    plan_bundles(db, plan),
    c(keys, "d", "squares"),
    c(for_arms(plan, w = "CASE WHEN t = # THEN n ELSE 0 END"), c = least(db, "d", c(keys, "t")))
  )
  sums <- for_arms(
    plan,
    people = "SUM(w#)",
    base = "MIN(CASE WHEN w# > 0 THEN c END)",
    sum = "SUM(w# * (d - c))",
    raw = "SUM(CASE WHEN w# > 0 THEN squares + w# * (d - c) * (d - c) ELSE 0 END)"
  )
  query <- sql_step(query, db$by, sums, keys)
  cells <- for_arms(
    plan,
    mean = "CASE WHEN people# > 0 THEN base# + sum# / people# ELSE 0 END",
    ss = "CASE WHEN people# > 0 THEN raw# - sum# * sum# / people# ELSE 0 END"
  )
  query <- sql_step(query, sizes, cells)
  query <- sql_step(query, c(sizes, names(cells)), for_arms(plan, low = least(db, "mean#", sizes)))
  pools <- c(
    by_labels(db),
    strata = sql_double(db, "COUNT(*)"),
    sum_products("products", for_arms(plan, gap = "(mean# - low#)")),
    for_arms(plan, shift = "MIN(low#)", means = "SUM(mean# - low#)", within = "SUM(ss#)")
  )
  if (!is.null(plan$within)) {
    y <- sql_clamp("mean#", sql_numbers(db, plan$within - plan$origin))
    clipped <- sprintf("SUM(%s)", c(y, paste(y, "*", y)))
    pools <- c(pools, for_arms(plan, clipped = clipped[[1L]], squared = clipped[[2L]]))
  }
  sql_step(query, arm_columns(plan, "people"), pools, sizes)
}

# Each bundle's arm `t`, people `n`, weight `w`, mean `d` from the origin, and centred `squares`.
plan_bundles <- function(db, plan) {
  columns <- c(
    t = plan$arm,
    n = "people",
    w = if (!is.null(plan$heaviest)) paste("weight /", sql_numbers(db, plan$heaviest)),
    d = paste(plan$outcome, "-", sql_numbers(db, plan$origin)),
    squares = if (plan$outcome == "mean") "squares" else "0"
  )
  sql_select(c(db$by, db$confounders, columns), db$bundles)
}

# To be `careful` is to measure each group from its own least value. That takes window functions,
# which are slow.
least <- function(db, column, groups) {
  if (db$careful) sql_over(sprintf("MIN(%s)", column), groups) else "0"
}

by_labels <- function(db) unlist(lapply(db$by, label_columns, db = db))

# Each template once for each arm, whose number replaces its `#` and ends its name.
for_arms <- function(plan, ...) {
  arm <- function(number) with_names(gsub("#", number, c(...)), "%s%d", ...names(), number)
  unlist(lapply(seq_len(plan$arms) - 1L, arm))
}

arm_columns <- function(plan, name) paste0(name, seq_len(plan$arms) - 1L)

# The lower triangle of the sums of `factor` times the products of `terms`.
sum_products <- function(name, terms, factor = "") {
  pairs <- which(lower.tri(diag(length(terms)), diag = TRUE), arr.ind = TRUE)
  sums <- sprintf("SUM(%s%s * %s)", factor, terms[pairs[, 1L]], terms[pairs[, 2L]])
  with_names(sums, "%s_%d_%d", name, pairs[, 1L], pairs[, 2L])
}

# The columns of sum_products() that fill a square matrix.
square_names <- function(name, size) {
  c(outer(seq_len(size), seq_len(size), \(i, j) sprintf("%s_%d_%d", name, pmax(i, j), pmin(i, j))))
}

# A matrix with a column for each fetched row, which the core can read in slices.
gather <- function(found, columns) do.call(rbind, lapply(as.list(found)[columns], as.double))
