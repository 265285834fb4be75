# Accuracy on public benchmarks, beside other tools. Run: make rivals
# It writes vignettes/results/public.csv.

source("bench/study.R")
source("bench/common.R")
source("bench/public-rivals.R")
library(tmle)

# A row for each method and estimand.
run_case <- function(case, data, methods, truth = c(NA, NA), unit = 1) {
  one <- function(method) {
    set.seed(1)
    found <- estimators[[method]](data)
    data.frame(
      case,
      method,
      estimand = c("ATE", "ATT"),
      estimate = found[, 1L],
      std.error = found[, 2L],
      truth,
      unit,
      row.names = NULL
    )
  }
  do.call(rbind, lapply(methods, one))
}

# The models were tuned on the odd rows of the cases. The rivals are slow, so they run on the
# others.
acic <- function(rows, methods) {
  x <- acic_covariates()
  cases <- utils::read.csv(shared_file("acic2016_zy.csv.gz"))
  truths <- utils::read.csv(shared_file("acic2016_truth.csv.gz"))[rows, ]
  one <- function(id, ate, att, sd) run_case(id, acic_case(id, x, cases), methods, c(ate, att), sd)
  bart <- data.frame(
    case = truths$id,
    method = "BART",
    estimand = "ATT",
    estimate = truths$bart_att
  )
  bart[c("std.error", "truth", "unit")] <- list(NA, truths$att, truths$sd_y)
  do.call(rbind, c(unname(Map(one, truths$id, truths$ate, truths$att, truths$sd_y)), list(bart)))
}

# The trainees, with the controls of a survey in place of the experiment's.
lalonde <- function(controls) {
  all <- utils::read.csv(shared_file("lalonde.csv.gz"))
  trial <- all[all$sample == "nsw", ]
  data <- rbind(trial[trial$treat == 1L, ], all[all$sample == controls, ])[-1L]
  names(data)[match(c("treat", "re78"), names(data))] <- c("z", "y")
  rows <- run_case(
    controls,
    data,
    names(estimators),
    c(NA, diff(tapply(trial$re78, trial$treat, mean)))
  )
  rows[rows$estimand == "ATT", ]
}

parts <- alist(
  acic_tuned = acic(c(TRUE, FALSE), "manystrata"),
  lalonde = rbind(lalonde("cps"), lalonde("psid")),
  rhc = run_case("rhc", utils::read.csv(shared_file("rhc.csv.gz")), names(estimators)),
  acic = acic(c(FALSE, TRUE), names(estimators))
)
run_study(parts, "public.csv")
