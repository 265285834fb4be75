#' The effect in those whom an instrument moves
#'
#' An instrument is something that changes some people's treatment, and is otherwise unrelated to
#' their outcome: a random offer, eligibility, or the distance to a hospital. Its effect on the
#' outcome, divided by its effect on the share treated, is the average effect in the people whose
#' treatment it changes. That needs no confounder of the *treatment* to be measured.
#'
#' It does assume that the instrument is unconfounded, given the strata and `adjust`; that it acts
#' on the outcome only through the treatment; and that it pushes nobody the opposite way. The data
#' cannot confirm the last two. `strata_diagnose(fit)` shows the overlap and the balance by
#' instrument.
#'
#' The interval is Anderson and Rubin's, which stays valid however weak the instrument is. It is not
#' symmetric, and has infinite ends where the data cannot bound the effect. The p-value is that of
#' the instrument's own effect on the outcome. The standard error holds only for a strong
#' instrument, and there is a warning where the first stage's F is under 10.
#'
#' @section Two traps:
#' * Where the instrument belongs to a doctor or a site, as a preference does, name that in
#'   `cluster`. Without it the interval is far too narrow.
#' * The drug of a doctor's previous patient is no instrument within `| doctor`. There it says only
#'   who came before whom, and a large F does not show otherwise.
#'
#' @inheritParams manystrata-data
#' @inheritParams manystrata-adjust
#' @param formula A formula, `outcome ~ treatment | confounder1 + confounder2`. The treatment has
#'   two values. The confounders are those of the instrument and the outcome.
#' @param data A data frame, a list or a survey design.
#' @param instrument A column or an expression with two values, without quotes.
#' @param estimand A string: `"ATE"` for all whom the instrument moves, or `"ATO"` to weigh them by
#'   the instrument's overlap. With exact strata the second is two-stage least squares.
#' @param level A number between 0 and 1: the interval's confidence level.
#' @param by Refused. Fit each subgroup with `subset`.
#' @param at,measure,censoring_model For a `Surv()` outcome, as in [manystrata-survival], with one
#'   time. Censoring may depend on both the instrument and the treatment taken.
#' @return A fit of class `manystrata_fit`: see [manystrata-fit]. `glance()` adds the first stage's
#'   F, `statistic.first`. An unbounded interval may leave out the values from `gap.low` to
#'   `gap.high`, which are there too. `fit$stages` has the instrument's effects on the `outcome` and
#'   the `treatment`. In `tidy(fit, what = "arms")` the arms are the instrument's. `plot()` draws
#'   the p-value of each effect.
#' @references Angrist, Imbens and Rubin (1996). Identification of causal effects using instrumental
#'   variables. *Journal of the American Statistical Association* 91, 444-455.
#' @examples
#' # The ill take the drug more, and nobody measured that. An offer was random within each clinic.
#' set.seed(1)
#' people <- data.frame(clinic = rep(1:100, 20), offer = rbinom(2000, 1, 0.5), ill = rnorm(2000))
#' people$took <- people$ill + people$offer > 0.5
#' people$pressure <- 130 + 8 * people$ill - 5 * people$took + rnorm(2000, 0, 5)
#' strata_instrument(pressure ~ took | clinic, people, instrument = offer)
#' @export
strata_instrument <- function(
  formula,
  data,
  instrument,
  estimand = c("ATE", "ATO"),
  adjust = NULL,
  level = 0.95,
  reference = NULL,
  missing = c("drop", "level", "error"),
  counts = NULL,
  weights = NULL,
  cluster = NULL,
  by = NULL,
  subset = NULL,
  at = NULL,
  measure = c("risk", "rmst"),
  censoring_model = NULL
) {
  call <- match.call()
  several <- fit_several(call, "strata_instrument")
  if (!is.null(several)) {
    return(several)
  }
  estimand <- check_choice(estimand, "estimand", support$instrument$estimand)
  options <- replace(
    problem_options("instrument", level = level, estimand = estimand),
    "method",
    "instrument"
  )
  source <- read_data(formula, data, options, call)
  fit_instrument(ready_for_models(source), options, call)
}
