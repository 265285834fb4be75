# The fastest ways to do this job by hand.

# The homogeneous estimate, from the totals of each stratum.
from_totals <- function(people, treated, y1, y) {
  both <- treated > 0 & treated < people
  effect <- y1[both] / treated[both] - (y - y1)[both] / (people - treated)[both]
  sum(people[both] * effect) / sum(people[both])
}

collapse_on <- function(groups, a, y) {
  total <- function(x) collapse::fsum(x, groups, na.rm = FALSE, use.g.names = FALSE)
  from_totals(groups$group.sizes, total(a), total(a * y), total(y))
}

# Unsorted groups are collapse's faster way here; both ways are timed, and the better counts.
by_collapse <- function(
  data,
  sort,
  a = data$a,
  y = data$y,
  by = setdiff(names(data), c("a", "y"))
) {
  groups <- collapse::GRP(data, by, sort = sort, return.groups = FALSE, return.order = FALSE)
  collapse_on(groups, a, y)
}

by_data_table <- function(data) {
  table <- data.table::setDT(c(data, list(ay = data$a * data$y)))
  sums <- quote(list(people = .N, treated = sum(a), y1 = sum(ay), all = sum(y)))
  totals <- table[, eval(sums), by = setdiff(names(data), c("a", "y"))]
  from_totals(totals$people, totals$treated, totals$y1, totals$all)
}

by_matchit <- function(data) {
  formula <- stats::reformulate(setdiff(names(data), c("a", "y")), "a")
  weights <- MatchIt::matchit(formula, data, method = "exact", estimand = "ATE")$weights
  arm <- function(value) stats::weighted.mean(data$y[data$a == value], weights[data$a == value])
  arm(1L) - arm(0L)
}

# Reads every byte of every column once.
plain_pass <- function(data) {
  for (column in data) {
    if (is.character(column)) anyNA(column) else collapse::fsum.default(column, na.rm = FALSE)
  }
}

collapse_rivals <- function(data, ...) {
  list(
    collapse = function() by_collapse(data, FALSE, ...),
    collapse_sorted = function() by_collapse(data, TRUE, ...)
  )
}

# The standard error from 2,000 replicates of boot, on strata that collapse coded once.
by_boot <- function(strata, a, y) {
  groups <- collapse::group(strata)
  statistic <- function(codes, rows) {
    stratum <- structure(
      codes[rows, 1L],
      N.groups = attr(groups, "N.groups"),
      class = c("qG", "na.included")
    )
    collapse_on(collapse::GRP(stratum), codes[rows, 2L], codes[rows, 3L])
  }
  stats::sd(boot::boot(cbind(as.vector(groups), as.integer(a), as.integer(y)), statistic, 2000L)$t)
}

# The slow check of any path: the homogeneous estimate of `y` under `weights`.
by_weights <- function(strata, a, y, weights = rep(1, length(a))) {
  groups <- collapse::GRP(strata, sort = FALSE)
  total <- function(x) collapse::fsum(weights * x, groups, use.g.names = FALSE)
  both <- total(a) > 0 & total(1 - a) > 0
  effects <- total(a * y) / total(a) - total((1 - a) * y) / total(1 - a)
  stats::weighted.mean(effects[both], total(1)[both])
}
