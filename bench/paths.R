# The calls that users make, each with an independent check of its answer.

source("bench/common.R")
source("bench/rivals.R")

registry_confounders <- c("age", "region", "code", paste0("flag", 1:7))

# The registry data, with a column for each option.
path_data <- function(n) {
  data <- registry_data(n)
  data$k <- sample.int(3L, n, TRUE)
  data$w <- stats::runif(n, 0.5, 3)
  data$site <- sample.int(20L, n, TRUE)
  data$clinic <- sample.int(5000L, n, TRUE)
  data$home <- sample.int(1e5L, n, TRUE)
  event <- stats::rexp(n, 1e-4 * (1 + data$a + data$flag1))
  lost <- stats::runif(n, 0, 4000)
  data$days <- ceiling(pmin(event, lost))
  data$died <- as.integer(event < lost)
  data
}

# `must` and `aim` are how many times faster than the rival it is to be.
path <- function(run, right, must, aim) {
  list(run = run, right = right, must = must, aim = aim)
}

is_close <- function(ours, theirs) abs(ours[[1L]] - theirs) < 1e-9

registry_paths <- function(data) {
  force(data)
  formula <- function(outcome = "y", confounders = registry_confounders) {
    stats::as.formula(paste(outcome, "~ a |", paste(confounders, collapse = " + ")))
  }
  full <- formula()
  few <- formula(confounders = c("age", "region"))
  timed <- formula("survival::Surv(days, died)")
  agrees <- function(rows = TRUE, confounders = registry_confounders, y = data$y, ...) {
    function(fit) {
      is_close(coef(fit), by_weights(data[rows, confounders], data$a[rows], y[rows], ...))
    }
  }
  quiet <- function(...) suppressWarnings(strata_ate(..., data = data))
  list(
    `The plain fit` = path(function() strata_ate(full, data), agrees(), 10, 15),
    counts = path(function() quiet(full, counts = "k"), agrees(weights = data$k), 4, 8),
    `by, 20 subgroups` = path(function() quiet(full, by = "site"), agrees(data$site == 1L), 4, 8),
    weights = path(function() quiet(full, weights = "w"), agrees(weights = data$w), 2, 5),
    `cluster, 1e5 clusters` = path(function() quiet(full, cluster = "home"), agrees(), 2, 3),
    `by, 5,000 subgroups` = path(
      function() quiet(few, by = "clinic"),
      agrees(data$clinic == 1L, c("age", "region")),
      2,
      5
    ),
    `Diagnosis with advice` = path(
      function() strata_diagnose(full, data),
      function(found) {
        compared <- function(columns) {
          sum(!collapse::fmean(data$a, data[columns], TRA = "replace_fill") %in% 0:1)
        }
        regained <- compared(setdiff(registry_confounders, "age")) - compared(registry_confounders)
        found$advice$regained[found$advice$confounder == "age"] == regained
      },
      1,
      3
    ),
    `Time to an event` = path(
      function() quiet(timed, at = 1825),
      agrees(y = pseudo_risks(data$days, data$died, data$a, 1825)),
      1,
      3
    ),
    `The assisted method` = path(
      function() quiet(full, method = "assisted"),
      # The effect is 0.1 in every stratum.
      function(fit) abs(coef(fit) - 0.1) < 4 * tidy(fit)$std.error,
      0.05,
      0.2
    )
  )
}

# Each arm's pseudo-values of the Kaplan-Meier risk, for whole days.
pseudo_risks <- function(days, died, arm, at) {
  one <- function(rows) {
    day <- pmin(days[rows], at)
    event <- died[rows] * (days[rows] <= at)
    at_risk <- rev(cumsum(rev(as.double(tabulate(day, at)))))
    events <- tabulate(day[event == 1], at)
    alive <- prod(1 - events / at_risk)
    spent <- cumsum(events / (at_risk * (at_risk - events)))
    1 - alive + length(rows) * alive * (event / (at_risk - events)[day] - spent[day])
  }
  unsplit(lapply(split(seq_along(days), arm), one), arm)
}

# Each group of paths, with the rivals that they are timed against.
races <- list(
  registry = function() {
    data <- path_data(2e6)
    list(paths = registry_paths(data), rivals = collapse_rivals(data, by = registry_confounders))
  },
  diabetes = function() {
    data <- read_diabetes()
    rivals <- lapply(c(FALSE, TRUE), function(sort) {
      function() {
        confounders <- all.vars(diabetes_formula)[-(1:2)]
        by_collapse(data, sort, data$A1Cresult != "None", data$readmitted == "<30", confounders)
      }
    })
    right <- function(fit) is_close(coef(fit), rivals[[1L]]())
    fit <- function() strata_ate(diabetes_formula, data)
    list(paths = list(`Diabetes data, as text` = path(fit, right, 1.5, 3)), rivals = rivals)
  },
  small = function() {
    data <- registry_data(1000)
    rivals <- collapse_rivals(data, by = registry_confounders)
    fit <- function() suppressMessages(suppressWarnings(strata_ate(y ~ a | ., data)))
    right <- function(fit) is_close(coef(fit), rivals[[1L]]())
    list(paths = list(`1,000 rows` = path(fit, right, NA_real_, NA)), rivals = rivals)
  },
  regression = function() {
    data <- read_diabetes()
    model <- readmitted == "<30" ~ I(A1Cresult != "None") + race + gender + age
    fit <- function() strata_ate(diabetes_formula, data, "assisted")
    # Within a standard error of the default's known value.
    right <- function(fit) abs(coef(fit) + 0.0156) < 0.0044
    list(
      paths = list(`Diabetes data, assisted, against glm` = path(fit, right, 1 / 3, NA)),
      rivals = list(function() stats::glm(model, stats::binomial, data))
    )
  },
  bootstrap = function() {
    data <- survival::flchain
    data$high <- data$flc.grp >= 9
    rival <- function() by_boot(data[c("age", "sex", "sample.yr", "mgus")], data$high, data$death)
    fit <- function() {
      formula <- death ~ high | age + sex + sample.yr + mgus
      suppressWarnings(strata_ate(formula, data, interval = "bootstrap"))
    }
    right <- function(fit) abs(tidy(fit)$std.error / rival() - 1) < 0.1
    list(
      paths = list(`Bootstrap of flchain, against boot` = path(fit, right, 30, 60)),
      rivals = list(rival)
    )
  }
)

diabetes_formula <- readmitted == "<30" ~ A1Cresult != "None" |
  race + gender + age + diag_1 + diag_2

read_diabetes <- function() {
  utils::read.csv(shared_file("diabetes130.csv.gz"), colClasses = "character")
}

if (!file.exists(shared_file("diabetes130.csv.gz"))) {
  races[c("diabetes", "regression")] <- NULL
}
