# Accuracy on public benchmarks, beside other tools. Run: make rivals
# It writes vignettes/results/public.csv.

source("bench/study.R")
source("bench/common.R")
source("bench/public-rivals.R")

# A row for each method and estimand. The seconds are the processor's, over all threads, and for
# one estimand: the rivals give both from one fit, and ours is fitted for each.
run_case <- function(case, data, methods, truth = c(NA, NA), unit = 1) {
  one <- function(method) {
    set.seed(1)
    spent <- system.time(found <- estimators[[method]](data))
    data.frame(
      case,
      method,
      estimand = c("ATE", "ATT"),
      estimate = found[, 1L],
      std.error = found[, 2L],
      truth,
      unit,
      warned = if (ncol(found) > 2L) found[, 3L] else NA,
      seconds = sum(spent[1:2]) / if (method == "manystrata") 2 else 1,
      row.names = NULL
    )
  }
  do.call(rbind, lapply(methods, one))
}

read_shared <- function(name) utils::read.csv(shared_file(paste0(name, ".csv.gz")))

# The cases of the files that begin with `stem`, of which `chosen` picks some by their truths.
acic <- function(stem, methods, chosen = function(truths) TRUE) {
  x <- acic_covariates(as.integer(substr(stem, 5L, 8L)))
  cases <- read_shared(paste0(stem, "_zy"))
  truths <- read_shared(paste0(stem, "_truth"))
  truths <- truths[chosen(truths), ]
  one <- function(id, ate, att, sd) run_case(id, acic_case(id, x, cases), methods, c(ate, att), sd)
  do.call(rbind, unname(Map(one, truths$id, truths$ate, truths$att, truths$sd_y)))
}

# The slowest rivals run on half of the odd settings.
every_other <- function(truths) c(FALSE, TRUE)

# The models were tuned on the first replicate of each setting of 2017, and never on the second.
acic_2017 <- function(methods) {
  second <- function(strong) function(truths) c(FALSE, TRUE) & truths$confounding == strong
  rbind(
    cbind(set = "weak", acic("acic2017", methods, second(0L))),
    cbind(set = "strong", acic("acic2017", methods, second(1L)))
  )
}

# They were tuned on the first 20 of its outcomes.
ihdp <- function(methods) {
  infants <- read_shared("ihdp")
  truths <- read_shared("ihdp_truth")
  data <- infants[!startsWith(names(infants), "y_")]
  names(data)[names(data) == "a"] <- "z"
  one <- function(id, ate) {
    rows <- run_case(id, cbind(data, y = infants[[paste0("y_", id)]]), methods, c(ate, 4))
    cbind(set = if (id > 20L) "ihdp" else "ihdp_tuned", rows)
  }
  do.call(rbind, Map(one, truths$id, truths$ate))
}

held_back <- function(methods) {
  rbind(cbind(set = "even", acic("acic2016_even", methods)), acic_2017(methods), ihdp(methods))
}

# BART's published answers, without and with a propensity score. Only the second have intervals.
bart <- function() {
  odd <- read_shared("acic2016_truth")
  odd <- odd[every_other(odd), ]
  even <- read_shared("acic2016_even_truth")
  rows <- function(set, method, truths, estimate, error) {
    keys <- data.frame(set, case = truths$id, method, estimand = "ATT")
    known <- data.frame(truth = truths$att, unit = truths$sd_y, warned = NA, seconds = NA)
    cbind(keys, estimate, std.error = error, known)
  }
  error <- (even$high - even$low) / (2 * stats::qnorm(0.975))
  rbind(
    rows("odd", "BART", odd, odd$bart_att, NA),
    rows("even", "BART with a score", even, even$bart_pscore_att, error)
  )
}

# The trainees, with the controls of a survey in place of the experiment's.
lalonde <- function(controls, methods) {
  all <- read_shared("lalonde")
  trial <- all[all$sample == "nsw", ]
  data <- rbind(trial[trial$treat == 1L, ], all[all$sample == controls, ])[-1L]
  names(data)[match(c("treat", "re78"), names(data))] <- c("z", "y")
  rows <- run_case(
    controls,
    data,
    methods,
    c(NA, diff(tapply(trial$re78, trial$treat, mean)))
  )
  rows[rows$estimand == "ATT", ]
}

# The rivals are slow, so they run on these alone.
shared_sets <- function(methods) {
  rbind(
    cbind(set = "odd", acic("acic2016", methods, every_other)),
    cbind(set = "lalonde", rbind(lalonde("cps", methods), lalonde("psid", methods))),
    cbind(set = "rhc", run_case("rhc", read_shared("rhc"), methods))
  )
}

parts <- alist(
  ours = rbind(shared_sets("manystrata"), held_back("manystrata")),
  grf = held_back("grf"),
  dbarts = held_back("dbarts"),
  published = bart(),
  rivals = shared_sets(c("regression", "glmnet", "grf", "tmle"))
)
run_study(parts, "public.csv")
