# Speed and memory of each path, beside the fastest way by hand and the release. Run: make bench
# Usage: Rscript bench/speed.R <library of the release> [the only races to run]

source("bench/paths.R")

release_library <- normalizePath(commandArgs(trailingOnly = TRUE)[[1L]])
options(cli.progress_show_after = Inf, width = 130L)
rounds <- 11L

# The checkout and the release each run in a process of their own, on the same data, so that neither
# inherits the rivals' heap.
sessions <- lapply(list(.libPaths(), c(release_library, .libPaths())), function(libraries) {
  session <- callr::r_session$new(callr::r_session_options(libpath = libraries))
  session$run(function() source("bench/paths.R")$visible)
  session
})

run_race <- function(name) {
  race <- races[[name]]()
  for (session in sessions) {
    session$run(
      function(name) is.null(assign("race", get("races")[[name]](), globalenv())),
      list(name)
    )
  }
  for (work in names(race$paths)) {
    stopifnot("an answer is wrong" = race$paths[[work]]$right(race$paths[[work]]$run()))
  }
  # The two versions of a path follow one another, and are compared within each round.
  turns <- Map(list, rep(sessions, length(race$paths)), rep(names(race$paths), each = 2L))
  time <- function(run) {
    if (is.function(run)) time_one(run) else run[[1L]]$run(time_in_session, run[2L])
  }
  times <- time_rounds(c(turns, unname(race$rivals)), rounds, time)
  new <- times[2L * seq_along(race$paths) - 1L, , drop = FALSE]
  old <- times[2L * seq_along(race$paths), , drop = FALSE]
  rival <- min(row_medians(times)[-seq_along(turns)])
  ours <- stats::setNames(row_medians(new), names(race$paths))
  data.frame(
    work = names(ours),
    rival_seconds = rival,
    seconds = ours,
    times_faster = rival / ours,
    must = vapply(race$paths, `[[`, 0, "must"),
    aim = vapply(race$paths, function(path) as.double(path$aim), 0),
    against_release = unname(row_medians(old / new))
  )
}

time_in_session <- function(work) get("time_one")(get("race")$paths[[work]]$run)

# A new process for each, so that memory which R has freed cannot hide any use.
bytes_a_row <- function(work) {
  measure <- function(work) {
    source("bench/paths.R")
    loadNamespace("survival")
    run <- registry_paths(path_data(2e6))[[work]]$run
    invisible(gc())
    reset_peak_memory()
    before <- memory_bytes("VmRSS")
    run()
    (memory_bytes("VmHWM") - before) / 2e6
  }
  # Otherwise malloc would serve the fit from what the making of the data gave back.
  callr::r(measure, list(work), env = c(MALLOC_MMAP_THRESHOLD_ = "131072"))
}

only <- commandArgs(trailingOnly = TRUE)[-1L]
speeds <- do.call(rbind, lapply(if (length(only) > 0L) only else names(races), run_race))
for (session in sessions) {
  session$close()
}
if (length(only) > 0L) {
  print(speeds, row.names = FALSE, digits = 3L)
  quit()
}
in_memory <- names(registry_paths(path_data(10)))
speeds$bytes_a_row <- vapply(in_memory, bytes_a_row, 0)[speeds$work]

# The plain fit beside other tools, and its growth with the rows and the columns.
plain <- function(data, rivals = list()) {
  ours <- function() coef(suppressMessages(strata_ate(y ~ a | ., data)))
  for (rival in rivals[names(rivals) != "pass"]) {
    stopifnot("the answers differ" = is_close(ours(), rival()))
  }
  time_each(c(ours = ours, rivals), rounds)
}

# Repeated rows keep some overlap, however many columns there are.
wide <- function(columns) {
  data <- registry_data(2e5, columns - 3L)[rep(seq_len(2e5), 5L), ]
  row.names(data) <- NULL
  data[c("a", "y")] <- lapply(data[c("a", "y")], sample)
  data
}

timed <- function(n) {
  data <- path_data(n)
  time_each(list(registry_paths(data)$`Time to an event`$run), rounds)[[1L]]
}

data <- registry_data(1e5)
small <- plain(data, list(MatchIt = function() by_matchit(data)))
data <- registry_data(1e7)
large <- plain(
  data,
  list(table = function() by_data_table(data), pass = function() {
    plain_pass(data)
  })
)
others <- c(
  `Times faster than MatchIt at 1e5 rows` = small[["MatchIt"]] / small[["ours"]],
  `Times faster than data.table at 1e7 rows` = large[["table"]] / large[["ours"]],
  `Time over that of one plain pass at 1e7 rows` = large[["ours"]] / large[["pass"]],
  `Time for 1e7 rows over that for 1e6` = large[["ours"]] / plain(registry_data(1e6))[["ours"]],
  `The same for a time to an event, at 5e6 and 5e5` = timed(5e6) / timed(5e5),
  `Time for 100 columns over that for 10` = plain(wide(100L))[["ours"]] / plain(wide(10L))[["ours"]]
)

speeds[-1L] <- signif(speeds[-1L], 3L)
writeLines(c(machine(), ""))
print(speeds, row.names = FALSE)
writeLines(c("", sprintf("%s: %.1f", names(others), others)))
