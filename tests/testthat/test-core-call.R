random_work <- function() {
  data <- people(2000)
  quietly(list(
    strata_ate(y ~ a | x + z, data, "polynomial", interval = "bootstrap", replicates = 200),
    strata_crossfit(v ~ a | x, data, "ipw", replicates = 50),
    strata_fused(v ~ a | x, data, replicates = 20),
    strata_second_order(
      y ~ a | x,
      data,
      50,
      nuisance = "empirical",
      interval = "bootstrap",
      replicates = 50
    ),
    strata_study(strata_design("zipf", 100), 200, c("dr", "moment"), 50)
  ))
}

test_that("results follow the seed, on any number of threads", {
  run <- function(seed, threads) {
    withr::with_options(list(manystrata.threads = threads), withr::with_seed(seed, random_work()))
  }
  expect_identical(run(1, 1), run(1, 2))
  expect_false(any(mapply(identical, run(1, 2), run(2, 2))))
  large <- people(6e5)
  fit <- function(threads) {
    withr::with_options(list(manystrata.threads = threads), strata_ate(v ~ a | id + z, large))
  }
  expect_identical(fit(1), fit(2))
})

test_that("follow-up that many tasks share gives Kaplan and Meier's risks, on any threads", {
  large <- transform(people(2e5), t = ceiling(50 * v))
  fit <- function(threads) {
    withr::local_options(manystrata.threads = threads)
    strata_ate(Surv(t, y) ~ a | 1, large, at = 30, weights = w, cluster = id)
  }
  curves <- survival::survfit(survival::Surv(t, y) ~ a, large, weights = w, se.fit = FALSE)
  shared <- fit(3)
  expect_equal(shared$arms$estimate, 1 - rev(summary(curves, times = 30)$surv))
  expect_identical(fit(1)$estimates, shared$estimates)
})

test_that("hazards that many tasks share predict each person's own risk, on any threads", {
  withr::local_seed(1)
  large <- data.frame(x = stats::rnorm(4e4), a = 0:1, end = stats::runif(4e4, 0, 4))
  time <- stats::rexp(4e4, 0.5 * exp(large$x / 2))
  large <- transform(large, t = pmin(time, end), died = time < end)
  fit <- function(threads) {
    withr::local_options(manystrata.threads = threads)
    strata_ate(Surv(t, died) ~ a | 1, large, at = 1, adjust = ~x)
  }
  shared <- fit(3)
  risk <- stats::pexp(1, 0.5 * exp(large$x / 2))
  expect_lt(stats::quantile(abs(augment(shared, large)$.fitted_treated - risk), 0.99), 0.03)
  expect_identical(fit(1)$estimates, shared$estimates)
})

test_that("work that needs no random numbers draws none", {
  data <- people()
  withr::local_seed(1)
  before <- .Random.seed
  strata_diagnose(strata_ate(y ~ a | x, data, cluster = id))
  strata_bounds(y ~ a | x, data)
  strata_crossfit(y ~ a | z, data, folds = 1)
  strata_fused(y ~ a | x, data, lambda = 0.1, interval = "none")
  strata_second_order(y ~ a | x, data, 50)
  expect_identical(.Random.seed, before)
})

test_that("threads work in forked processes", {
  skip_on_os("windows")
  run <- function(seed) withr::with_seed(seed, random_work())
  serial <- lapply(1:2, run)
  expect_identical(parallel::mclapply(1:2, run, mc.cores = 2), serial)
})

# The job would take hours. bench/interrupt.R measures how soon such work stops.
test_that("an interrupt stops long work, and the package works afterwards", {
  skip_on_cran()
  skip_on_os("windows")
  skip_if_not_installed("callr")
  session <- callr::r_session$new()
  withr::defer(session$close())
  started <- withr::local_tempfile()
  work <- function(started) {
    # A progress bar would reach this process as a message, ahead of the result.
    options(cli.progress_show_after = Inf)
    design <- manystrata::strata_design(d = 1e5)
    stopped <- tryCatch(
      file.create(started) && manystrata::strata_study(design, 1e6, "plugin", 1e6),
      interrupt = function(i) "stopped"
    )
    list(stopped, nrow(manystrata::strata_study(design, 100, "plugin", 5)))
  }
  session$call(work, list(started))
  while (!file.exists(started) && session$poll_process(100) == "timeout") {
    next
  }
  Sys.sleep(1)
  session$interrupt()
  session$poll_process(60000)
  expect_equal(session$read()$result, list("stopped", 1L))
})

test_that("a fault in the core is an error, not a crash", {
  broken <- list(
    n = 5,
    about = list(arms = 0:1),
    confounders = list(),
    outcome = 0,
    extent = list(least = 0, most = 1, whole = TRUE)
  )
  broken$treatment <- list(values = 1L, first = 1L, codes = 1L)
  expect_refusal(core(rs_diagnose, broken, TRUE), "stopped unexpectedly")
})

# The shares that a call's bars show, and how many bars there were.
watch_progress <- function(code) {
  withr::local_options(cli.progress_show_after = 0, cli.progress_handlers_only = "logger")
  lines <- grep("/100 ", capture.output(invisible(quietly(code))), value = TRUE)
  list(
    bars = unique(sub(".* (cli-[^ ]+) .*", "\\1", lines)),
    shares = as.integer(sub(".* ([0-9]+)/100 .*", "\\1", lines))
  )
}

test_that("a long job has one bar, which only moves forward", {
  data <- people(8000)
  jobs <- list(
    watch_progress(strata_study(strata_design(d = 1e4), 1e4, "plugin", 1500)),
    watch_progress(
      strata_ate(y ~ a | id + z, data, "assisted", interval = "bootstrap", replicates = 9, by = g)
    )
  )
  for (job in jobs) {
    expect_length(job$bars, 1L)
    expect_false(is.unsorted(job$shares))
    expect_gt(max(job$shares), min(job$shares))
  }
})

test_that("the bar names its stage", {
  withr::local_options(cli.progress_show_after = 0, cli.dynamic = FALSE)
  said <- cli::cli_fmt(strata_study(strata_design(d = 1e4), 1e4, "plugin", 1500))
  expect_match(said, "Simulating", all = FALSE)
})
