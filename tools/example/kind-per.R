# The mean of an outcome over the mean of another column, such as cost per day in hospital.

per_kind <- function(x) {
  new_kind(
    "per",
    problem = "per",
    responses = c(per = "denominator"),
    measures = c(difference = "Difference of ratios", ratio = "Ratio of ratios"),
    qualifier = paste(" per", show_text(x$about$responses))
  )
}

#' @export
strata_per <- function(
  formula,
  data,
  per,
  adjust = NULL,
  scale = c("difference", "ratio"),
  level = 0.95,
  reference = NULL,
  missing = c("drop", "level", "error"),
  cluster = NULL,
  subset = NULL
) {
  call <- match.call()
  options <- problem_options("per", check_choice(scale, "scale", c("difference", "ratio")), level)
  source <- read_data(formula, data, options, call)
  fit_problem(source, options, call, "strata_per")
}
