# Speed and memory beside the fastest ways to do this job by hand. Run: make bench

source("bench/common.R")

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

by_manystrata <- function(data, threads, formula = y ~ a | .) {
  options(manystrata.threads = threads)
  fit <- strata_ate(formula, data)
  strata_diagnose(fit)
  unname(coef(fit))
}

# Reads every byte of every column once.
plain_pass <- function(data) {
  for (column in data) {
    if (is.character(column)) anyNA(column) else collapse::fsum.default(column, na.rm = FALSE)
  }
}

results <- list()
report <- function(work, against, times, must = NA) {
  ours <- times[c("one", "two")]
  results[[length(results) + 1L]] <<- data.frame(
    work = work,
    against = against,
    their_seconds = signif(min(times[startsWith(names(times), against)]), 3L),
    seconds_1 = signif(ours[[1L]], 3L),
    seconds_2 = signif(ours[[2L]], 3L),
    ratio_1 = signif(min(times[startsWith(names(times), against)]) / ours[[1L]], 3L),
    ratio_2 = signif(min(times[startsWith(names(times), against)]) / ours[[2L]], 3L),
    must = must
  )
}

race <- function(data, rivals, rounds, formula = y ~ a | .) {
  ours <- list(one = function() by_manystrata(data, 1L, formula), two = function() {
    by_manystrata(data, 2L, formula)
  })
  answers <- vapply(c(ours, rivals), function(run) run(), 0)
  stopifnot("the answers differ" = diff(range(answers)) < 1e-9)
  time_each(c(ours, rivals, list(`plain pass` = function() plain_pass(data))), rounds)
}

collapse_rivals <- function(data) {
  list(collapse = function() by_collapse(data, FALSE), collapse_sorted = function() {
    by_collapse(data, TRUE)
  })
}

data <- registry_data(1e5)
report("1e5 rows", "MatchIt", race(data, list(MatchIt = function() by_matchit(data)), 3L), 50)

seconds <- list()
for (n in c(1e6, 1e7)) {
  data <- registry_data(n)
  times <- race(data, c(collapse_rivals(data), data.table = function() by_data_table(data)), 5L)
  work <- sprintf("1e%d rows", log10(n))
  report(work, "collapse", times, 4)
  report(work, "data.table", times)
  report(work, "plain pass", times)
  seconds[[work]] <- times[c("one", "two")]
}

# A new process, so that memory which R has freed cannot hide any use.
peak <- callr::r(function() {
  source("bench/common.R")
  data <- registry_data(1e7)
  invisible(gc())
  reset_peak_memory()
  before <- memory_bytes("VmRSS")
  manystrata::strata_diagnose(manystrata::strata_ate(y ~ a | ., data))
  (memory_bytes("VmHWM") - before) / nrow(data)
})

data <- registry_data(1e6)
data$household <- sample.int(1e5L, 1e6, TRUE)
report("1e6 rows, nearly all alone", "collapse", race(data, collapse_rivals(data), 5L))

# Repeated rows keep some overlap, however many columns there are.
wide <- function(columns) {
  data <- registry_data(2e5, columns - 3L)
  confounders <- setdiff(names(data), c("a", "y"))
  data <- data[rep(seq_len(2e5), 5L), ]
  row.names(data) <- NULL
  data[c("a", "y")] <- lapply(data[c("a", "y")], sample)
  data[c(confounders, "a", "y")]
}
for (columns in c(10L, 100L)) {
  data <- wide(columns)
  times <- race(data, collapse_rivals(data), 5L)
  seconds[[paste(columns, "columns")]] <- times[c("one", "two")]
}
report("1e6 rows, 100 columns (keys past 64 bits)", "collapse", times)

race_bootstrap <- function(work, data, must) {
  groups <- collapse::group(data[setdiff(names(data), c("a", "y"))])
  codes <- cbind(stratum = as.vector(groups), a = data$a, y = data$y)
  statistic <- function(codes, rows) {
    stratum <- structure(
      codes[rows, 1L],
      N.groups = attr(groups, "N.groups"),
      class = c("qG", "na.included")
    )
    collapse_on(collapse::GRP(stratum), codes[rows, 2L], codes[rows, 3L])
  }
  ours <- function(threads) {
    options(manystrata.threads = threads)
    tidy(suppressWarnings(strata_ate(y ~ a | ., data, interval = "bootstrap")))$std.error
  }
  runs <- list(
    one = function() ours(1L),
    two = function() ours(2L),
    boot = function() stats::sd(boot::boot(codes, statistic, 2000L)$t)
  )
  errors <- vapply(runs, function(run) run(), 0)
  stopifnot("the standard errors differ" = max(errors) / min(errors) < 1.1)
  report(work, "boot", time_each(runs, 3L), must)
}
data <- registry_data(1e4)
race_bootstrap("2,000 replicates, 1e4 rows", data, 25)
race_bootstrap("The same without the codes", data[names(data) != "code"], NA)

if (file.exists(shared_file("diabetes130.csv.gz"))) {
  data <- utils::read.csv(shared_file("diabetes130.csv.gz"), colClasses = "character")
  formula <- readmitted == "<30" ~ A1Cresult != "None" | race + gender + age + diag_1 + diag_2
  rival <- function(sort) {
    function() {
      by_collapse(
        data,
        sort,
        data$A1Cresult != "None",
        data$readmitted == "<30",
        all.vars(formula)[-(1:2)]
      )
    }
  }
  times <- race(data, list(collapse = rival(FALSE), collapse_sorted = rival(TRUE)), 9L, formula)
  report("Diabetes data, 101,766 rows", "collapse", times, 1)
}

options(width = 130L)
writeLines(c(machine(), "Ratios are their time over ours, on one thread and on two.", ""))
print(do.call(rbind, results), row.names = FALSE)
growth <- function(large, small) toString(sprintf("%.1f", seconds[[large]] / seconds[[small]]))
writeLines(c(
  "",
  sprintf("Peak extra memory at 1e7 rows: %.1f bytes a row (at most 32)", peak),
  paste("Time for ten times the rows:", growth("1e7 rows", "1e6 rows"), "(at most 13)"),
  paste("Time for ten times the columns:", growth("100 columns", "10 columns"), "(at most 13)")
))
