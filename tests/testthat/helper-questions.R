pension <- function() {
  data <- shared_data("pension401k.csv")
  data$fifth <- cut(data$inc, stats::quantile(data$inc, 0:5 / 5), include.lowest = TRUE)
  data
}

# `measured()` with an offer `z` that moves the treatment, and an illness that nobody measured. The
# effect on `v` is 1.
offered <- function(n = 2000, push = 1) {
  data <- measured(n)
  withr::local_seed(9)
  ill <- stats::rnorm(n)
  data$z <- stats::rbinom(n, 1L, stats::plogis((data$age - 60) / 15))
  data$a <- as.integer(ill + push * data$z > 0.5)
  data$v <- data$a + 2 * ill + (data$age - 60) / 5 + stats::rnorm(n)
  data
}

# A row for each person and period. The drug lowers a marker, which guides the drug and marks a
# frailty. It has no effect.
on_and_off <- function(n = 1500, periods = 5) {
  withr::local_seed(4)
  frailty <- stats::rnorm(n)
  now <- data.frame(id = seq_len(n), sex = stats::rbinom(n, 1L, 0.5), a = 0)
  rows <- list()
  for (period in seq_len(periods)) {
    count <- nrow(now)
    now$period <- period
    now$marker <- frailty[now$id] - now$a + stats::rnorm(count, 0, 0.3)
    now$a <- stats::rbinom(
      count,
      1L,
      stats::plogis(now$marker + if (period > 1) 5 * now$a - 2.2 else 0)
    )
    now$status <- stats::rbinom(count, 1L, stats::plogis(frailty[now$id] - 3))
    rows[[period]] <- now
    now <- now[now$status == 0 & stats::runif(count) > stats::plogis(now$marker / 2 - 3), ]
  }
  do.call(rbind, rows)
}

by_period <- Surv(period, status) ~ a | 1
