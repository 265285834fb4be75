# Checks that need a process of their own: torture, valgrind, caps and installation.

run_r <- function(code, before = "", debugger = NULL) {
  script <- withr::local_tempfile(fileext = ".R")
  writeLines(deparse(code), script)
  command <- paste(before, "R", debugger, "--no-echo --no-save -f", shQuote(script))
  result <- processx::run(
    "bash",
    c("-c", command),
    error_on_status = FALSE,
    stderr_to_stdout = TRUE
  )
  expect_equal(result$status, 0L, info = result$stdout)
  result$stdout
}

# One call that reaches each binding. `run` decides how it is evaluated.
every_binding <- quote(function(run) {
  library(manystrata)
  set.seed(1)
  design <- strata_design("zipf", 5)
  data <- strata_simulate(design, 60)
  data$site <- c("a", "b\u00e9", NA)
  data$home <- bit64::as.integer64(1:20)
  formula <- outcome ~ treatment | stratum + site
  data$years <- stats::rexp(60)
  data$age <- stats::rnorm(60)
  claims <- data.frame(home = 1:20, icd = c("E11", "I10", "I21", "J45"), day = -30:29)
  coded <- ~ age + strata_codes(icd, from = claims, by = home, date = day, index = 0)
  homes <- survey::svydesign(
    ~ I(1:60 %% 6L),
    weights = ~years,
    data = data[c("outcome", "treatment", "years", "age")]
  )
  timed <- Surv(years, outcome) ~ treatment | 1
  suppressWarnings(suppressMessages(run(list(
    confint(strata_ate(formula, data, interval = "bootstrap", replicates = 3)),
    strata_evalue(strata_ate(
      outcome ~ treatment | 1,
      data,
      scale = "ratio",
      cluster = home,
      by = site
    )),
    confint(strata_bounds(strata_table(formula, data))),
    strata_diagnose(formula, data)$advice,
    coef(strata_ate(
      outcome ~ ward == "q" | kind,
      cbind(data, ward = c("p", "q"), kind = c("r", "R", "s"))
    )),
    coef(strata_crossfit(formula, data)),
    coef(strata_fused(formula, data, replicates = 2)),
    coef(strata_second_order(formula, data, data, "ATE", "empirical", data)),
    augment(strata_ate(outcome ~ treatment | 1, data, adjust = coded), data)$.score,
    confint(strata_ate(timed, data, at = c(0.5, 1), adjust = ~age)),
    confint(strata_bounds(timed, data, at = 1)),
    augment(strata_rate(formula, data, years, "people", cluster = home), data)$.weight,
    confint(strata_odds(outcome ~ treatment | stratum, data)),
    vcov(strata_ate(outcome ~ treatment | 1, survey::as.svrepdesign(homes), subset = age > 0)),
    strata_followup(data, claims, home, day, icd == "I21", index = 0, end = 40)$time,
    confint(strata_hazard(timed, data, at = 1, adjust = ~age)),
    confint(strata_hazard(timed, data, type = "conditional", adjust = ~age)),
    confint(strata_sustained(
      Surv(0 * years, years, outcome) ~ treatment | 1,
      data,
      I(1:60),
      at = 1,
      every = 0.5,
      adjust = ~age
    )),
    confint(strata_instrument(outcome ~ treatment | 1, data, years > 1)),
    tidy(strata_hidden(strata_ate(years ~ treatment | 1, data, adjust = ~age), ~age)),
    tidy(strata_benefit(strata_ate(years ~ treatment | 1, data, adjust = ~age), ~age, "lower")),
    strata_report(strata_ate(timed, data, at = 1))$table2,
    strata_study(strata_design(d = 5), 20, "plugin", 2),
    strata_simulate(design, 3),
    strata_bias(design, 9)
  ))))
})

test_that("the bindings survive a garbage collection at every allocation", {
  output <- run_r(bquote({
    plain <- .(every_binding)(identity)
    # Torturing R's own code too would take hours.
    namespace <- asNamespace("manystrata")
    for (name in ls(namespace, pattern = "^rs_")) {
      trace(
        name,
        quote({
          mget(ls())
          gctorture(TRUE)
        }),
        exit = quote(gctorture(FALSE)),
        print = FALSE,
        where = namespace
      )
    }
    cat("identical:", identical(.(every_binding)(identity), plain))
  }))
  expect_match(output, "identical: TRUE")
})

test_that("valgrind finds no invalid use of memory", {
  output <- run_r(
    bquote(length(.(every_binding)(identity))),
    debugger = "-d 'valgrind --error-exitcode=9'"
  )
  expect_match(output, "ERROR SUMMARY: 0 errors")
})

test_that("under caps on memory and time, too much work is an error and R lives on", {
  output <- run_r(
    before = "ulimit -v 3000000 -t 60;",
    quote({
      library(manystrata)
      options(cli.progress_show_after = Inf)
      kind <- function(code) {
        tryCatch(class(code), manystrata_error = function(error) class(error)[[1L]])
      }
      design <- strata_design(d = 1e12)
      cat(
        kind(strata_simulate(design, 2^31)),
        kind(strata_design("rare", 1e9)),
        kind(strata_ate(y ~ a | 1, list(y = 1:2^31, a = 1:2^31))),
        kind(strata_simulate(design, 2^31 - 1)),
        kind(strata_study(design, 2^31 - 1, "plugin")),
        kind(strata_study(design, 1e4, "covariance"))[[1L]]
      )
    })
  )
  expected <- c(
    paste0("manystrata_error_", c("argument", "argument", "limit", "memory", "memory")),
    "manystrata_study"
  )
  expect_equal(strsplit(output, " ")[[1L]], expected)
})

test_that("with any amount of memory to spare, a fit with models ends in a result or an error", {
  skip_if_not(file.exists("/proc/self/status"))
  start <- quote({
    library(manystrata)
    options(cli.progress_show_after = Inf)
    data <- data.frame(x = stats::rnorm(2e5), a = 0:1, t = stats::rexp(2e5))
    data$s <- data$x > stats::rlogis(2e5)
  })
  used <- run_r(bquote({
    .(start)
    cat(gsub("\\D", "", grep("VmSize", readLines("/proc/self/status"), value = TRUE)))
  }))
  for (spare in c(40, 70, 100, 140, 200)) {
    output <- run_r(
      before = sprintf("ulimit -c 0 -v %.0f;", as.double(used) + 1024 * spare),
      bquote({
        .(start)
        try(strata_ate(Surv(t, s) ~ a | 1, data, at = 1, adjust = ~x))
        try(strata_ate(s ~ a | 1, data, adjust = ~ x + t))
        cat("lived")
      })
    )
    expect_match(output, "lived")
  }
})

test_that("the package installs from git, and runs", {
  library <- withr::local_tempdir()
  address <- paste0("file://", normalizePath("../.."))
  quick <- shQuote(normalizePath("../quick.sh"))
  withr::local_dir(library)
  output <- run_r(
    before = quick,
    bquote({
      remotes::install_git(
        .(address),
        lib = .(library),
        dependencies = FALSE,
        force = TRUE,
        git = "external"
      )
      library(manystrata, lib.loc = .(library))
      print(strata_ate(low ~ smoke | race + ht + ui + ptl + ftv, MASS::birthwt))
    })
  )
  expect_match(output, "Risk difference: 0.113")
})

test_that("the example of CONTRIBUTING.md builds, and gives a whole new method", {
  root <- normalizePath("../..")
  copy <- withr::local_tempdir()
  withr::local_dir(copy)
  parts <- c(
    "DESCRIPTION",
    "NAMESPACE",
    "LICENSE",
    "R",
    "man",
    "inst",
    "src",
    "configure",
    "cleanup"
  )
  system2("tar", c("-cf", "source.tar", "--exclude=target", "-C", shQuote(root), parts))
  utils::untar("source.tar")
  file.copy(file.path(root, "tools/example/kind-per.R"), "R")
  file.copy(file.path(root, "tools/example/per.rs"), "src/rust/core/src/problem")
  listing <- "src/rust/core/src/problem/mod.rs"
  writeLines(
    c(sub("means::KIND", "means::KIND, per::KIND", readLines(listing)), "pub mod per;"),
    listing
  )
  write("export(strata_per)", "NAMESPACE", append = TRUE)
  tools <- file.path(root, "tools", c("quick.sh", "install.sh"))
  expect_equal(system2(tools[[1L]], shQuote(c(tools[[2L]], file.path(copy, "build")))), 0L)
  found <- callr::r(
    function() {
      library(manystrata)
      set.seed(1)
      data <- data.frame(age = stats::runif(3000), ward = 1:5, home = rep(1:500, each = 6L))
      data$a <- stats::rbinom(3000, 1, 0.2 + 0.6 * data$age)
      data$days <- 1 + 4 * data$age + stats::rexp(3000)
      data$cost <- data$days * (100 + 50 * data$age + 20 * data$a) + stats::rnorm(3000, sd = 30)
      fit <- strata_per(cost ~ a | ward, data, per = days, adjust = ~age, cluster = home)
      list(
        table = tidy(update(fit, level = 0.9)),
        printed = utils::capture.output(fit),
        changed = tryCatch(
          update(fit, data = transform(data, days = NULL)),
          error = conditionMessage
        )
      )
    },
    libpath = c("build/library", .libPaths())
  )
  # Each day costs 20 more under treatment.
  expect_lt(abs(found$table$estimate - 20), 3 * found$table$std.error)
  expect_lt(found$table$std.error, 1)
  expect_equal(found$table$df, 499)
  expect_match(found$printed, "Difference of ratios", all = FALSE)
  expect_match(found$changed, "days")
})
