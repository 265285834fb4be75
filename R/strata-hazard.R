#' A hazard ratio
#'
#' There are two hazard ratios, and they differ even in a trial. The print says which it shows.
#'
#' * The **marginal** ratio is what Cox's model with no confounder would find, had the target group
#'   been randomised, with this study's arm sizes and follow-up. It is the one that weighting
#'   estimates.
#' * The **conditional** ratio is that between people of one stratum who are alike in `adjust` and
#'   at risk at the same time. It is the one that a stratified Cox model with covariates estimates.
#'   It takes matched sets, siblings, delayed entry, age as the time scale, and start-stop rows in
#'   which the treatment or the confounders change. Prefer it wherever the strata are as small as
#'   families.
#'
#' With `adjust`, both are doubly robust: see [manystrata-adjust]. The marginal ratio's models of
#' the event and of censoring are those of [manystrata-survival], which also says how a status is
#' read. With competing events, both ratios are cause-specific.
#'
#' @section Proportional hazards:
#' Where the ratio changes with time, any one ratio is an average that depends on follow-up. So each
#' fit tests that, and warns at p < 0.05. The marginal ratio's test is of a trend over the deciles
#' of the events, and the conditional one's compares the earlier half of the events with the later.
#' Then report the risks, from [strata_ate()] with several times in `at`.
#'
#' @section Start-stop rows:
#' A row is at risk after its start, up to and including its stop. Name the person in `cluster` if
#' anyone can have two events. The interval is then somewhat wider than Cox's robust one. Where a
#' treatment changes and also moves the confounders, the ratio is no effect of staying on it.
#' [strata_sustained()] answers that.
#'
#' @section Limits:
#' * The conditional ratio is Mantel and Haenszel's over the risk sets. It equals Cox's in pairs,
#'   and is otherwise close to it. In a stratum of over 20 people, a tied event counts as half at
#'   risk. With `adjust`, a risk set of over 30 is sampled, which makes the interval up to a tenth
#'   longer.
#' * Coarse times, such as whole years, pull either ratio towards 1. With `adjust`, the conditional
#'   ratio warns once tied events are a tenth of their risk sets.
#' * Each arm needs an event, and there is a warning under 10.
#'
#' @inheritParams manystrata-data
#' @inheritParams manystrata-adjust
#' @param formula A formula, `Surv(time, status) ~ treatment | confounder1 + confounder2`, or the
#'   same with `Surv(start, stop, status)`.
#' @param data A data frame or a list, or for the marginal ratio a survey design.
#' @param at A positive number or a `difftime`: the time at which follow-up is cut. By default the
#'   conditional ratio uses all of it, and the marginal one ends when an arm last has 10 at risk.
#' @param type A string, `"marginal"` or `"conditional"`. The default is the first, unless `Surv()`
#'   has a start.
#' @param estimand A string: whom the marginal ratio describes, as in [strata_ate()].
#' @param censoring_model A logical: whether the marginal ratio models how censoring depends on the
#'   confounders. It always does with `adjust`. Without it, there is a warning where that matters.
#' @param level A number between 0 and 1: the interval's confidence level.
#' @return A fit of class `manystrata_fit`: see [manystrata-fit]. `tidy()` adds `crude`, the ratio
#'   of Cox's model with no confounder, on the scale of the estimate. `tidy(fit, what = "arms")` has
#'   each arm's `events` and `time` at risk, and no adjusted figure. `glance()` adds `n.events` and
#'   `p.value.proportional`. With `by`, each subgroup's test is in `fit$proportional`.
#' @examplesIf rlang::is_installed("survival")
#' # The ratio that a trial would find
#' women <- subset(survival::rotterdam, nodes > 0)
#' strata_hazard(
#'   Surv(dtime, death) ~ hormon | size + grade, women,
#'   at = 1825, estimand = "ATO", adjust = ~ age + nodes + pgr + er + chemo + year
#' )
#'
#' # One eye of each patient was treated
#' strata_hazard(Surv(futime, status) ~ trt | id, survival::retinopathy, type = "conditional")
#'
#' # Start-stop rows, with a transplant during follow-up
#' waiting <- survival::heart
#' fit <- strata_hazard(Surv(start, stop, event) ~ transplant | surgery, waiting, adjust = ~age)
#' tidy(fit, exponentiate = TRUE)
#' @export
strata_hazard <- function(
  formula,
  data,
  at = NULL,
  type = NULL,
  estimand = c("ATE", "ATT", "ATC", "ATO"),
  adjust = NULL,
  censoring_model = NULL,
  level = 0.95,
  reference = NULL,
  missing = c("drop", "level", "error"),
  counts = NULL,
  weights = NULL,
  cluster = NULL,
  by = NULL,
  subset = NULL
) {
  call <- match.call()
  several <- fit_several(call, "strata_hazard")
  if (!is.null(several)) {
    return(several)
  }
  options <- hazard_options(type, estimand, level)
  source <- read_data(formula, data, options, call)
  fit_hazard(ready_for_models(source), options, call)
}
