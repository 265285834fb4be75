birthwt_formula <- low ~ smoke | race + ht + ui + ptl + ftv
diabetes_formula <- readmitted == "<30" ~ A1Cresult != "None" |
  race + gender + age + diag_1 + diag_2

birthwt <- function() {
  skip_if_not_installed("MASS")
  MASS::birthwt
}

# The public data sets are not part of the package.
shared_data <- function(name, ...) {
  path <- file.path(Sys.getenv("MANYSTRATA_DATA"), name)
  skip_if_not(file.exists(path), paste("MANYSTRATA_DATA has no", name))
  utils::read.csv(path, ...)
}

diabetes <- function() shared_data("diabetes130.csv.gz", colClasses = "character")

# Strata of all sizes, in `x` and `z`. The outcome `y` is 0/1 and `v` is continuous.
people <- function(n = 400, seed = 1) {
  withr::local_seed(seed)
  x <- sample.int(40L, n, TRUE, prob = 1 / (1:40))
  z <- sample(c("p", "q", "r"), n, TRUE)
  a <- stats::rbinom(n, 1L, 0.3 + 0.3 * (x %% 2L))
  data.frame(
    y = stats::rbinom(n, 1L, 0.2 + 0.25 * a + 0.2 * (x %% 2L)),
    v = stats::runif(n) + a * (x %% 3L),
    a = a,
    x = x,
    z = z,
    w = stats::runif(n, 0.5, 3),
    k = sample.int(3L, n, TRUE),
    id = sample.int(n %/% 4L, n, TRUE),
    g = sample(c("f", "m"), n, TRUE)
  )
}

# Strata whose sizes are fixed, as those of twins or of households are.
households <- function(sizes, homes = 600) {
  withr::local_seed(1)
  home <- rep(seq_len(homes), rep_len(sizes, homes))
  a <- stats::rbinom(length(home), 1L, 0.5)
  data.frame(y = stats::rbinom(length(home), 1L, 0.25 + 0.25 * a), a = a, home = home)
}

quietly <- function(code) {
  suppressMessages(
    suppressWarnings(code, classes = "manystrata_warning"),
    classes = "manystrata_message"
  )
}

without_dot_message <- function(code) suppressMessages(code, classes = "manystrata_message_dot")

# The data as `strata_ate()` reads it, without the time that its models take.
read_only <- function(formula, data, adjust = NULL, ..., missing = "drop") {
  arguments <- data_arguments(NULL, missing, rlang::enquos(...), adjust)
  without_dot_message(read_source(formula, data, arguments, list(method = "homogeneous")))
}

numbers <- function(result) unname(unlist(Filter(is.numeric, tidy(result))))

# Each number is held to the tolerance by itself, or a large df would hide an error in the rest.
expect_same <- function(left, right, ...) {
  expect_true(any(is.finite(numbers(left))))
  expect_equal(as.list(numbers(left)), as.list(numbers(right)), ...)
}

expect_between <- function(values, low, high) {
  expect_gte(min(values), low)
  expect_lte(max(values), high)
}

expect_refusal <- function(code, text) expect_error(code, text, class = "manystrata_error")

expect_caution <- function(code, text) expect_warning(code, text, class = "manystrata_warning")

printed <- function(x) gsub(" +", " ", paste(utils::capture.output(print(x)), collapse = " "))

# Every function that takes data, as a function from a formula, data and data arguments
# to numbers that depend on neither the order nor the labels of the strata.
readers <- list(
  ate = function(...) numbers(strata_ate(...)),
  bootstrap = function(...) {
    withr::local_seed(1)
    numbers(steady(strata_ate(..., interval = "bootstrap", replicates = 20)))
  },
  bounds = function(...) numbers(strata_bounds(..., range = c(0, 3))),
  diagnose = function(...) {
    counts <- tidy(strata_diagnose(...))
    unname(unlist(counts[!grepl("term|possible", names(counts))]))
  },
  table = function(...) numbers(strata_ate(strata_table(...))),
  crossfit = function(...) withr::with_seed(1, numbers(strata_crossfit(...))),
  fused = function(...) {
    withr::with_seed(1, strata_fused(..., interval = "none")$estimates$estimate)
  },
  second_order = function(...) {
    numbers(strata_second_order(..., population = 500, estimand = "covariance"))
  }
)

steady <- function(code) suppressWarnings(code, classes = "manystrata_warning_bootstrap_shift")

# Every reader gives for these arguments what it gives for the `clean` ones.
expect_all_same <- function(formula, data, ..., clean = list(y ~ a | x + z, people())) {
  for (name in names(readers)) {
    got <- without_dot_message(readers[[name]](formula, data, ...))
    expect_equal(got, do.call(readers[[name]], clean), label = name)
  }
}

expect_all_refuse <- function(text, ..., except = NULL) {
  for (name in setdiff(names(readers), except)) {
    expect_error(readers[[name]](...), text, class = "manystrata_error", label = name)
  }
}

expect_all_warn <- function(text, ...) {
  for (reader in readers) {
    expect_match(capture_warnings(reader(...)), text, all = FALSE)
  }
}

# ggplot2 falls back on the code of a mapping, which is no title.
expect_axis_titles <- function(plot) {
  mappings <- c(list(plot$mapping), lapply(plot$layers, function(layer) layer$mapping))
  code <- unlist(lapply(mappings, function(mapping) lapply(mapping, rlang::as_label)))
  titles <- setdiff(c(plot$labels$x, plot$labels$y), c("", sub(".data$", "", code, fixed = TRUE)))
  expect_length(titles, 2L)
}

expect_draws <- function(plot) {
  withr::local_pdf(NULL)
  expect_silent(print(plot))
  expect_axis_titles(plot)
  plot$data
}

# Each method with the arguments that select it and make it quick.
run_method <- function(method, ..., data = people()) {
  withr::local_seed(1)
  fun <- support[[method]]$fun
  own <- switch(
    fun,
    strata_rate = list(time = quote(v), rows = method),
    strata_hazard = list(type = method),
    strata_instrument = list(instrument = quote(xor(a, k == 3 & w > 2))),
    strata_sustained = list(id = quote(seq_along(a)), adjust = ~w),
    strata_second_order = list(population = 200),
    if (length(methods_of(fun)) > 1) list(method = method)
  )
  formula <- switch(
    fun,
    strata_hazard = Surv(v, y) ~ a | x + z,
    strata_sustained = Surv(k^0, y) ~ a | z,
    y ~ a | x + z
  )
  base <- c(list(formula, data), own)
  result <- quietly(do.call(fun, c(base, list(...))))
  if (method == "table") as.data.frame(result) else tidy(result)
}
