# What the benchmarks share.

library(manystrata)

# Registry-like data: two factors, seven flags and 5,000 codes with Zipf frequencies.
registry_data <- function(n, flags = 7L) {
  set.seed(1)
  codes <- sprintf("D%04d", 1:5000)
  data <- data.frame(
    age = structure(sample.int(9L, n, TRUE), levels = paste0(1:9, "0s"), class = "factor"),
    region = structure(sample.int(4L, n, TRUE), levels = c("N", "E", "S", "W"), class = "factor"),
    code = codes[sample.int(5000L, n, TRUE, prob = 1 / seq_along(codes))]
  )
  for (flag in seq_len(flags)) {
    data[[paste0("flag", flag)]] <- stats::rbinom(n, 1L, 0.1 + 0.05 * (flag %% 7L))
  }
  data$a <- stats::rbinom(n, 1L, 0.3 + 0.2 * data$flag1)
  data$y <- stats::rbinom(n, 1L, 0.1 + 0.1 * data$a + 0.1 * data$flag1)
  data
}

# The seconds of one call to `run`, which is repeated for a quarter of a second.
time_one <- function(run) {
  gc()
  start <- Sys.time()
  elapsed <- function() as.double(Sys.time()) - as.double(start)
  calls <- 0L
  while (calls == 0L || elapsed() < 0.25) {
    run()
    calls <- calls + 1L
  }
  elapsed() / calls
}

# The seconds of each of `runs`, with a column for each round. They take turns, so that drift hits
# all alike.
time_rounds <- function(runs, rounds, time = time_one) {
  times <- replicate(rounds, vapply(runs, time, 0))
  matrix(times, length(runs), dimnames = list(names(runs)))
}

row_medians <- function(values) apply(values, 1L, stats::median)

time_each <- function(runs, rounds, time = time_one) row_medians(time_rounds(runs, rounds, time))

# Linux only: the process's memory in bytes, now ("VmRSS") or at its peak ("VmHWM").
memory_bytes <- function(field) {
  line <- grep(field, readLines("/proc/self/status"), value = TRUE)
  1024 * as.double(gsub("[^0-9]", "", line))
}

reset_peak_memory <- function() writeLines("5", "/proc/self/clear_refs")

machine <- function() {
  processor <- grep("model name", readLines("/proc/cpuinfo"), value = TRUE)
  paste0(length(processor), " cores of ", sub(".*: ", "", processor[[1L]]), ", ", R.version.string)
}

shared_file <- function(name) file.path(Sys.getenv("MANYSTRATA_DATA", "../shared/data"), name)
