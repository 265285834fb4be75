# How soon each long computation answers Ctrl-C. Run: make interrupt

session <- callr::r_session$new()
invisible(session$run(function() {
  library(manystrata)
  set.seed(1)
  large <- strata_simulate(strata_design(d = 5e6), 1e7)
  large$other <- large$stratum %% 1000
  large$home <- (seq_len(1e7) + 3L) %/% 4L
  large$visit <- rep_len(1:4, 1e7)
  list2env(
    list(large = large, small = large[large$stratum < 5e4, ], f = outcome ~ treatment | stratum),
    globalenv()
  )
  NULL
}))

jobs <- alist(
  strata_ate(f, small, "plugin", interval = "bootstrap", replicates = 1e6),
  strata_ate(f, large, interval = "bootstrap"),
  strata_ate(f, large, cluster = home),
  strata_diagnose(outcome ~ treatment | stratum + other, large),
  strata_ate(outcome ~ treatment | stratum + other, large, "assisted"),
  strata_ate(Surv(home, outcome) ~ treatment | stratum, large, at = 1e5 * 1:20),
  strata_hazard(Surv(home, outcome) ~ treatment | stratum, large),
  strata_sustained(Surv(visit, 0 * outcome) ~ treatment | 1, large, home, adjust = ~other),
  strata_table(f, large),
  strata_crossfit(f, large, "ipw"),
  strata_fused(f, small),
  strata_fused(f, large),
  strata_second_order(f, large, 5e6, interval = "bootstrap"),
  strata_design("rare", 1e8),
  strata_simulate(strata_design(d = 1e9), 1e8),
  strata_study(strata_design(d = 1e9), 1e7, "dr")
)

# The seconds from the interrupt to R's answer, or NA if the work ended first.
delay <- function(job, after) {
  session$call(
    function(job) tryCatch(is.null(eval(job, globalenv())), interrupt = function(i) Sys.time()),
    list(job)
  )
  sent <- NA
  if (session$poll_process(1000 * after) == "timeout") {
    sent <- Sys.time()
    session$interrupt()
    session$poll_process(-1L)
  }
  stopped <- session$read()$result
  if (inherits(stopped, "POSIXct")) as.double(stopped - sent, units = "secs") else NA
}

moments <- c(0.5, 1.5, 2.5, 3.5)
delays <- t(vapply(jobs, function(job) vapply(moments, delay, 0, job = job), moments))
dimnames(delays) <- list(substr(vapply(jobs, deparse1, ""), 1L, 40L), paste("at", moments, "s"))
print(round(delays, 2L))
session$close()
