# The paper's full grid of RMSEs, for its time and memory. Run: make grid

source("bench/common.R")

set.seed(1)
seconds <- system.time({
  for (method in c("plugin", "homogeneous", "covariance")) {
    for (n in c(100, 500, 1000, 5000, 10000)) {
      for (gamma in seq(0.5, if (method == "plugin") 1.5 else 2, by = 0.05)) {
        strata_study(strata_design("paper", floor(n^gamma + 1e-6)), n, method, 500)
      }
    }
  }
})
writeLines(c(
  machine(),
  sprintf("Time: %.0f s (at most 120)", seconds[["elapsed"]]),
  sprintf("Peak memory of R: %.0f MB (at most 200)", memory_bytes("VmHWM") / 1e6)
))
