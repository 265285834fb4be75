# The data that the cases of every release share, and ways to run a function on it.

# Strata of all sizes, with many events in each arm of each subgroup.
draw <- function(n, seed) {
  set.seed(seed)
  x <- sample.int(150L, n, TRUE, prob = 1 / (1:150))
  a <- rbinom(n, 1L, 0.3 + 0.3 * (x %% 2L))
  data.frame(
    y = rbinom(n, 1L, 0.25 + 0.2 * a + 0.2 * (x %% 2L)),
    v = runif(n, 1, 8) + a * (x %% 3L),
    a = a,
    x = x,
    z = sample(c("p", "q", "r"), n, TRUE),
    w = runif(n, 0.5, 3),
    k = sample(0:3, n, TRUE),
    id = sample.int(n %/% 4L, n, TRUE),
    g = sample(c("f", "m"), n, TRUE)
  )
}
people <- draw(900L, 11)
others <- draw(600L, 12)
outcomes <- list(binary = y ~ a | x + z, numeric = v ~ a | x + z)
ranges <- list(binary = NULL, numeric = c(0, 10))
binary <- outcomes$binary

layouts <- list(
  plain = list(),
  counts = alist(counts = k),
  by = alist(by = g),
  `counts by` = alist(counts = k, by = g),
  weights = alist(weights = w),
  cluster = alist(cluster = id),
  `weights cluster by` = alist(weights = w, cluster = id, by = g)
)
unweighted <- c("plain", "counts", "by", "counts by")

run <- function(fun, outcome, layout, ...) {
  do.call(fun, c(list(outcomes[[outcome]], quote(people)), layouts[[layout]], list(...)))
}

# Calls `visit` with each combination of the values given.
each <- function(visit, ...) {
  invisible(.mapply(visit, expand.grid(..., stringsAsFactors = FALSE), NULL))
}

# As `run()`, under a name made of its arguments, and with a short bootstrap.
option_case <- function(fun, outcome, layout, ...) {
  options <- list(...)
  short <- if (identical(options$interval, "bootstrap")) list(replicates = 30)
  case(
    c(fun, unlist(Filter(is.atomic, options)), outcome, layout),
    do.call(run, c(list(paste0("strata_", fun), outcome, layout), options, short))
  )
}
