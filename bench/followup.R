# The cost of follow-up from dated records, over that of the same steps in data.table.
# Run: Rscript bench/followup.R [records]. It fails if strata_followup() takes more CPU time.

source("bench/common.R")
library(data.table)

records <- as.double(c(commandArgs(trailingOnly = TRUE), 1e7)[[1L]])
rounds <- 7L
lag <- 30
washout <- 730

# CPU time counts every thread, so data.table is at its best with one.
setDTthreads(1L)

# Twenty records a person in no order, from 10,000 codes with Zipf frequencies, over ten years.
followup_data <- function(records, spell) {
  set.seed(1)
  people <- records / 20
  ids <- spell(sample.int(1.05 * people))
  cohort <- data.table(id = ids[seq_len(people)])
  cohort$start <- as.Date("2015-01-01") + sample.int(730L, people, TRUE)
  cohort$last <- cohort$start + sample(0:2500, people, TRUE)
  cohort$died <- cohort$start + ifelse(runif(people) < 0.1, sample(0:2500, people, TRUE), NA)
  codes <- sprintf("%s%02d.%d", rep(LETTERS[1:10], each = 1000L), rep(0:99, each = 10L), 0:9)
  events <- data.table(
    id = sample(ids, records, TRUE),
    icd = sample(codes, records, TRUE, 1 / (10 + seq_along(codes))),
    day = as.Date("2012-01-01") + sample.int(3652L, records, TRUE)
  )
  list(cohort = cohort, events = events, wanted = codes[101:120])
}

# A filter, a rolling join to the first record since the washout began, and the counts. `match_ids`
# counts the ids that only one table has, as strata_followup() always does.
by_data_table <- function(cohort, events, wanted, match_ids = TRUE) {
  stopifnot(!anyNA(cohort$id), cohort$last >= cohort$start)
  stopifnot(!any(cohort$died < cohort$start, na.rm = TRUE))
  unmatched <- if (match_ids) {
    ids <- unique(events[, "id"])$id
    found <- sum(if (is.character(ids)) cohort$id %chin% ids else cohort$id %in% ids)
    c(nrow(cohort), length(ids)) - found
  }
  rows <- which(events$icd %chin% wanted)
  hits <- events[rows, c("id", "day")]
  stopifnot(!anyNA(hits$day))
  setkeyv(hits, c("id", "day"))
  since <- list(cohort$id, cohort$start - washout)
  first <- unclass(hits$day)[hits[since, roll = -Inf, mult = "first", which = TRUE]]
  exit <- pmin(first, unclass(cohort$died), unclass(cohort$last), na.rm = TRUE)
  status <- fifelse(first == exit, 2L, 1L, 1L)
  status[which(status == 1L & unclass(cohort$died) == exit)] <- 3L
  time <- exit - unclass(cohort$start) - lag
  kept <- time > 0
  result <- cohort[kept]
  set(result, j = c("time", "status"), value = list(time[kept], status[kept]))
  list(result = result, left_out = tabulate(status[!kept], 3L), unmatched = unmatched)
}

cpu_seconds <- function(run) sum(system.time(run())[c("user.self", "sys.self")])

compare <- function(spell) {
  study <- followup_data(records, spell)
  runs <- list(
    ours = function() {
      suppressMessages(strata_followup(
        study$cohort,
        study$events,
        "id",
        "day",
        .data$icd %in% study$wanted,
        "start",
        "last",
        "died",
        lag,
        washout
      ))
    },
    same = function() by_data_table(study$cohort, study$events, study$wanted)$result,
    bare = function() by_data_table(study$cohort, study$events, study$wanted, FALSE)$result
  )
  ours <- runs$ours()
  theirs <- runs$same()
  stopifnot(identical(ours$id, theirs$id), ours$time == theirs$time)
  stopifnot(as.integer(ours$status) == theirs$status)
  times <- time_rounds(runs, rounds, cpu_seconds)
  ratio <- function(rival) stats::median(times["ours", ] / times[rival, ])
  c(row_medians(times), ratio = ratio("same"), ratio_to_bare = ratio("bare"))
}

figures <- rbind(
  `whole numbers` = compare(identity),
  text = compare(function(ids) sprintf("P%08d", ids))
)
writeLines(c(
  machine(),
  sprintf("CPU seconds for %.0f records, by the type of id. `bare` matches no ids.", records)
))
print(round(figures, 2L))
quit(status = as.integer(any(figures[, "ratio"] > 1)))
