# The coverage study of censoring that follows the confounders. Run: make coverage, or make rivals
# for the part that needs riskRegression. It writes every cell to vignettes/results/censoring.csv.

source("bench/study.R")
source("bench/censoring-designs.R")

usual <- c("sex", "age", "sev")

timed <- function(confounders) {
  formula <- by_strata(confounders)
  formula[[2L]] <- quote(Surv(time, status))
  formula
}

with_causes <- function(data) {
  if (max(data$status) > 1L) replace(data, "status", list(factor(data$status, 0:2))) else data
}

# The effect, and the reference's and the last arm's figures, as results of their own. `fit` runs
# once.
three_figures <- function(name, fit) {
  last <- NULL
  part <- function(row) {
    function(data) {
      if (is.null(row)) {
        return(last <<- fit(data))
      }
      arms <- last$arms[order(last$arms$label), ]
      replace(last, "estimates", list(arms[if (row == 1L) 1L else nrow(arms), ]))
    }
  }
  stats::setNames(
    list(part(NULL), part(1L), part(2L)),
    paste(name, c("effect", "control", "treated"), sep = "_")
  )
}

# Each arm's true figure in everyone.
true_figures <- function(draw, measure) {
  set.seed(1)
  means <- rowMeans(replicate(100L, colMeans(draw()[paste0(measure, 0:1)])))
  c(diff(means), means)
}

# The default method describes the strata with both arms, so sparse ones take the assisted method.
censoring_cell <- function(
  design,
  draw,
  confounders = usual,
  measure = "risk",
  method = "homogeneous",
  adjust = NULL,
  times = 400L
) {
  fit <- function(fun, ...) {
    function(data) {
      fun(timed(confounders), with_causes(data), ..., reference = 0, at = 5, measure = measure)
    }
  }
  fits <- c(
    three_figures(
      "model",
      fit(strata_ate, method = method, adjust = adjust, censoring_model = TRUE)
    ),
    if (is.null(adjust)) {
      c(
        three_figures("plain", fit(strata_ate, method = method)),
        model_bounds = fit(strata_bounds, censoring_model = TRUE)
      )
    }
  )
  truth <- true_figures(draw, measure)
  cell(
    list(design = design, measure = measure),
    draw,
    fits,
    truth[c(1:3, 1:3, 1L)][seq_along(fits)],
    NULL,
    times
  )
}

rival_cell <- function(design, draw, confounders = usual) {
  fits <- list(
    model_effect = \(data) {
      strata_ate(timed(confounders), with_causes(data), at = 5, censoring_model = TRUE)
    },
    riskRegression = \(data) risk_regression(data, confounders)
  )
  first <- function() utils::head(draw(), 1000L)
  cell(
    list(design = design, measure = "risk"),
    first,
    fits,
    true_figures(draw, "risk")[[1L]],
    NULL,
    60L
  )
}

parts <- alist(
  dropout = rbind(
    censoring_cell("sick_lost_in_one_arm", dropping_out),
    censoring_cell("sick_lost_in_both", \() dropping_out(10000L, c(1, 1))),
    censoring_cell("pairs", \() dropping_out(ratio = 0.7, pairs = 1), measure = "rmst"),
    # With over 40 strata the models name none, and so miss the pair.
    censoring_cell(
      "pairs_both_models_wrong",
      \() transform(dropping_out(ratio = 0.7, pairs = 1), x1 = flip(rep(0.5, 4000L))),
      c(usual, "x1"),
      "rmst"
    ),
    censoring_cell("independent", \() dropping_out(lost = c(0, 0)))
  ),
  registry = rbind(
    censoring_cell("registry", staggered_entry, c(usual, "era")),
    censoring_cell(
      "registry_8_flags",
      \() staggered_entry(8L),
      c(usual, "era", paste0("x", 1:8)),
      method = "assisted",
      times = 200L
    )
  ),
  others = rbind(
    censoring_cell("competing", \() dropping_out(ratio = 0.7, competing = 0.06)),
    censoring_cell("crossing_hazards", crossing_hazards),
    censoring_cell("yearly_visits", yearly_visits),
    censoring_cell("four_arms", \() dropping_out(8000L, arms = 4L)),
    censoring_cell(
      "measurements",
      frail_dropping_out,
      "1",
      adjust = ~ years + marker + sex,
      times = 200L
    )
  ),
  rival = rbind(
    rival_cell("sick_lost_in_one_arm", dropping_out),
    rival_cell("registry", staggered_entry, c(usual, "era")),
    rival_cell("competing", \() dropping_out(ratio = 0.7, competing = 0.06)),
    rival_cell("crossing_hazards", crossing_hazards),
    rival_cell("yearly_visits", yearly_visits)
  )
)
if (!requireNamespace("riskRegression", quietly = TRUE)) {
  parts$rival <- NULL
}
run_study(parts, "censoring.csv")
