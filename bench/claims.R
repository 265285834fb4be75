# The cost of choosing dated claims by their windows, over that of reading them all with no dates.
# Run: make bench. It fails if one index date a person takes over 1.5 times the time or the memory.

source("bench/common.R")

people <- 5e5
rounds <- 3L
limit <- 1.5

# Twenty claims a person in no order, from 10,000 codes with Zipf frequencies. They lie in the two
# years before the index and the half year after it.
claims_data <- function(people) {
  set.seed(1)
  rows <- 20 * people
  cohort <- data.frame(id = seq_len(people))
  cohort$start <- as.Date("2020-01-01") + sample.int(730L, people, TRUE)
  codes <- sprintf("%s%02d.%d", rep(LETTERS[1:10], each = 1000L), rep(0:99, each = 10L), 0:9)
  claims <- data.frame(id = sample.int(people, rows, TRUE))
  claims$icd <- sample(codes, rows, TRUE, 1 / (10 + seq_along(codes)))
  claims$day <- cohort$start[claims$id] + sample(-730:182, rows, TRUE)
  list(cohort = cohort, claims = claims)
}

# Each run is in a fork, so that none inherits the heap of another.
cost <- function(run) {
  gc()
  measure <- function() {
    reset_peak_memory()
    before <- memory_bytes("VmRSS")
    seconds <- system.time(suppressMessages(run()))[["elapsed"]]
    c(seconds = seconds, bytes = memory_bytes("VmHWM") - before)
  }
  parallel::mccollect(parallel::mcparallel(measure()))[[1L]]
}

study <- claims_data(people)
twice <- rbind(study$cohort, transform(study$cohort, start = start - 180))
dated <- function(lookback, cohort = study$cohort) {
  function() {
    strata_codes(
      "icd",
      from = study$claims,
      by = cohort$id,
      date = "day",
      index = cohort$start,
      lookback = lookback
    )
  }
}
runs <- list(
  `No dates` = function() strata_codes("icd", from = study$claims, by = study$cohort$id),
  `The year before` = dated(365),
  `All earlier days` = dated(Inf),
  `Two index dates each` = dated(365, twice)
)

costs <- apply(replicate(rounds, vapply(runs, cost, numeric(2L))), 1:2, stats::median)
ratios <- costs / costs[, 1L]
writeLines(c(machine(), paste(format(nrow(study$claims), big.mark = ","), "claims"), ""))
print(data.frame(
  seconds = round(costs["seconds", ], 2L),
  megabytes = round(costs["bytes", ] / 1e6),
  time_ratio = round(ratios["seconds", ], 2L),
  memory_ratio = round(ratios["bytes", ], 2L)
))
quit(status = as.integer(any(ratios[, 2:3] > limit)))
