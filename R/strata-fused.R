#' Fuse strata that have similar effects or means
#'
#' The paper's proposal for strata that form a few unknown groups. It minimises
#' \eqn{\sum_k (v_k - u_k)^2 + \lambda \sum_{k<l} |u_k - u_l|}, where the \eqn{v_k} are the
#' strata's own effects or means, and averages the fused effects over everyone. A stratum
#' with no value of its own takes the median of the fused values.
#'
#' If the groups are known, no fusing is needed: the paper's estimator is then the plug-in
#' with the group as the only confounder, as in the last example.
#'
#' The paper gives no theory or interval for fusing. The bootstrap here measures noise, not
#' the bias that fusing causes where the strata are not in groups.
#'
#' @inheritParams strata_crossfit
#' @param on A string. `"effects"` fuses the differences in the two-arm strata; `"means"`
#'   fuses each arm's means over the strata where it is seen.
#' @param lambda A number of at least 0, or `NULL` to choose it by 5-fold cross-validation.
#'   That takes the value, of 16, which best predicts held-out outcomes, and each bootstrap
#'   replicate chooses again.
#' @param interval A string: `"bootstrap"` or `"none"`.
#' @return A fit of class `manystrata_fit`: see [manystrata-fit]. Its element `settings`
#'   holds `lambda` and the number of `groups`.
#' @examples
#' set.seed(1)
#' people <- strata_simulate(strata_design("confounded", d = 40), n = 2000)
#' strata_fused(outcome ~ treatment | stratum, people, replicates = 200)
#'
#' # A known grouping
#' people$group <- (people$stratum * 0.6180339887) %% 1 < 0.5
#' strata_ate(outcome ~ treatment | group, people, method = "plugin")
#' @export
strata_fused <- function(
  formula,
  data,
  on = c("effects", "means"),
  lambda = NULL,
  interval = c("bootstrap", "none"),
  level = 0.95,
  replicates = 2000,
  reference = NULL,
  missing = c("drop", "level", "error"),
  counts = NULL,
  subset = NULL
) {
  call <- match.call()
  options <- fused_options(on, lambda, interval, level, replicates, names(call))
  source <- read_data(formula, data, options, call, "This estimator")
  result <- core(rs_fused, source, with_seed(options, is.null(lambda)), source = source)
  settings <- list(
    on = options$on,
    lambda = result$figures[[1L]],
    tuned = is.null(lambda),
    groups = result$figures[[2L]]
  )
  new_fit(result, source, options, call, "strata_fused", settings)
}
