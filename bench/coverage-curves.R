# The coverage study of curves with `adjust`, whose times share the folds and the model of the
# treatment. Run: make coverage. It writes every cell to vignettes/results/curves.csv.

source("bench/study.R")
source("bench/censoring-designs.R")

at <- c(0.5, 2, 5)

# Siblings share a frailty that the measurement does not show. The treated are lost sooner if sick.
siblings <- function(n = 1200L) {
  data <- data.frame(family = (seq_len(n) + 2L) %/% 3L, marker = stats::rnorm(n))
  shared <- stats::rnorm(max(data$family), sd = 0.5)[data$family]
  data$a <- flip(expit(0.6 * data$marker + shared))
  lost <- stats::rexp(n, 0.08 * exp(0.5 * data$marker * data$a))
  with_follow_up(data, 0.15 * exp(0.5 * data$marker + shared), lost)
}

# The first events follow one measurement, and the later ones another.
early_and_late <- function(n = 1200L) {
  data <- data.frame(acute = stats::rnorm(n), chronic = stats::rnorm(n))
  data$a <- flip(expit(0.6 * data$acute + 0.6 * data$chronic))
  lost <- stats::rexp(n, 0.1 * exp(0.4 * data$chronic * data$a))
  shape <- exp(0.3 * (data$chronic - data$acute))
  data <- with_follow_up(data, 0.15 * exp(0.3 * data$acute), lost, ratio = 0.6, shape = shape)
  cbind(data, shape)
}

curve_cell <- function(design, draw, strata, adjust) {
  formula <- stats::reformulate(paste("a |", strata), quote(survival::Surv(time, status)))
  curve <- NULL
  of_time <- function(row) {
    function(data) {
      if (row == 1L) {
        curve <<- strata_ate(formula, data, adjust = adjust, at = at)
      }
      cautions <- curve$cautions[curve$cautions$at == at[[row]], ]
      list(estimates = curve$estimates[row, ], cautions = cautions)
    }
  }
  set.seed(1)
  everyone <- draw(6e5)
  truth <- function(time) {
    power <- (time / 5)^(if (is.null(everyone$shape)) 1 else everyone$shape)
    mean((1 - everyone$risk0)^power - (1 - everyone$risk1)^power)
  }
  fits <- stats::setNames(lapply(seq_along(at), of_time), paste0("at_", at))
  slow_cell(list(design = design), function() draw(1200L), fits, vapply(at, truth, 0))
}

parts <- alist(
  measurements = curve_cell("sick_lost_in_one_arm", frail_dropping_out, 1, ~ years + marker + sex),
  families = curve_cell("siblings", siblings, "family", ~marker),
  effect = curve_cell("early_and_late", early_and_late, 1, ~ acute + chronic)
)
run_study(parts, "curves.csv")
