#' Treatments that start and stop
#'
#' People start and stop a drug as their health changes, and the drug changes their health. A
#' regression is then biased whether or not it adjusts for that health. This gives the risk that
#' there would be had everyone kept to a strategy and nobody been lost: the per-protocol effect of a
#' target trial. `vignette("sustained", "manystrata")` follows one from start to end.
#'
#' People count for a strategy until they leave it, and may count for several. In each period, those
#' who keep to it stand in for those who do not, and those who stay for those who are lost. That is
#' cloning, censoring and weighting. With `adjust`, models of the outcome are added, and the result
#' is right if either they or the models of treatment and loss are. It assumes that nothing
#' unmeasured drives either.
#'
#' @section The rows:
#' * `Surv(period, status)` has a row for each person and period, from 1 on. A row holds the
#'   confounders as the period began, the treatment in it, and any event in it. Someone whose rows
#'   end with no event is lost. The status is read as in [manystrata-survival], and competing events
#'   still occur under every strategy.
#' * `Surv(start, stop, status)` has rows of any length, from time 0 on, and `every` cuts them into
#'   periods. A change of treatment takes effect when the next period opens, with the confounders of
#'   its own row. A censored time goes to the nearer end of a period. There is a warning where
#'   periods are so long that either matters.
#' * Any other outcome is a final one, taken in the period `at`. Give `period` too. A missing value
#'   there is a loss.
#'
#' Rows may come in any order. A gap, an overlap, a repeated period, a row after the event and a
#' missing value are errors. Nobody is taken to be treated before the first period. If some were,
#' put that after the bar.
#'
#' @section Strategies:
#' Each is a formula that gives a row 1 for treatment, 0 for none, or `NA` for whatever was chosen.
#' It can read the row's columns, `.period`, and `.last`, the treatment in the period before.
#'
#' | Strategy | Formula |
#' |---|---|
#' | Never, and always | `~ 0`, `~ 1` |
#' | For three periods | `~ .period <= 3` |
#' | Start once CD4 is low, and stay on | `~ .last == 1 \| cd4 < 350` |
#' | Start by period 3, and stay on | `~ ifelse(.last == 1 \| .period >= 3, 1, NA)` |
#' | Always, unless the kidneys fail | `~ ifelse(egfr < 30, NA, 1)` |
#' | What happened, but with no loss | `~ NA` |
#'
#' @section Confounders:
#' Those after the bar are compared exactly in every period, and may change. Their strata must be
#' large enough for someone to go on in nearly all: there is a warning once 5% of the weight finds
#' nobody, and an error at 20%. So families cannot be strata. The models see each column of
#' `adjust`, its last value and its mean so far, and the treatment so far. They take no sets of
#' codes. Each learns from at most about 260,000 rows, and first from those with the rarer response.
#'
#' @inheritParams manystrata-adjust
#' @param formula A formula, such as `Surv(period, status) ~ treated | hospital`. The treatment has
#'   two values.
#' @param data A data frame.
#' @param id A column, without quotes: whose row each is.
#' @param strategies A named list of one-sided formulas. Each is compared with the first.
#' @param at Positive numbers: the periods, or with `every` the times, by which the risk is taken.
#'   The default is the last with 10 followers of every strategy. A time's estimate moves a little
#'   with the last one.
#' @param period A column of whole numbers, without quotes. It is only for a final outcome.
#' @param every A positive number or a `difftime`: the length of a period, for start-stop rows.
#' @param scale A string: the `"difference"` of the strategies' risks or means, or their `"ratio"`.
#' @param level A number between 0 and 1: the interval's confidence level.
#' @param reference A single value: the treatment's value that means no treatment, if its labels do
#'   not say.
#' @param cluster A column, without quotes: groups of people whose outcomes may go together. A
#'   person's own rows need none.
#' @param subset A condition, without quotes: the rows to use. It should choose whole people.
#' @return A fit of class `manystrata_fit`: see [manystrata-fit]. `plot()` draws the risk curves,
#'   and `tidy()` has these tables beside the effects:
#'
#' * `what = "arms"`: each strategy's own risk at `at`, with those who start on it (`nobs`), their
#'   `events` while on it, and those still `following`.
#' * `what = "curves"`: that risk at up to 24 more times, and what the `weights.alone` and the
#'   `models.alone` give. The three should be near each other.
#' * `what = "periods"`: in each period, those `following` and `leaving`, the followers' `events`,
#'   those `lost` after it, their `effective` size, and the `heaviest` weight over the mean.
#'   `unmatched` and `unlikely` are the shares of the weight so far that found nobody to carry it,
#'   and that had hardly any chance of going on.
#' * `what = "balance"`: the `shift` that is left in each confounder's mean, in standard deviations,
#'   added up over the periods.
#' @references Hernán and Robins (2016). Using big data to emulate a target trial when a randomized
#'   trial is not available. *American Journal of Epidemiology* 183, 758-764.
#'
#'   Bang and Robins (2005). Doubly robust estimation in missing data and causal inference models.
#'   *Biometrics* 61, 962-973.
#' @examplesIf rlang::is_installed("survival")
#' # A heart transplant by day 60, when the third period opens, against none
#' fit <- strata_sustained(
#'   Surv(start, stop, event) ~ transplant | 1, survival::heart, id,
#'   list(never = ~0, soon = ~ ifelse(.last == 1 | .period >= 3, 1, NA)),
#'   at = 360, every = 30
#' )
#' fit
#' head(tidy(fit, what = "periods"))
#' @export
strata_sustained <- function(
  formula,
  data,
  id,
  strategies = list(never = ~0, always = ~1),
  at = NULL,
  period = NULL,
  every = NULL,
  adjust = NULL,
  scale = c("difference", "ratio"),
  level = 0.95,
  reference = NULL,
  cluster = NULL,
  subset = NULL
) {
  call <- match.call()
  several <- fit_several(call, "strata_sustained")
  if (!is.null(several)) {
    return(several)
  }
  scale <- check_choice(scale, "scale", support$sustained$scale)
  options <- replace(problem_options("sustained", scale, level), "method", "sustained")
  source <- read_data(formula, data, options, call)
  fit_sustained(with_sorted_confounders(source), options, call)
}
