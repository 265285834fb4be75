#' Who cannot be compared, and how much it could matter
#'
#' Counts the people in one-arm strata, estimates the bias that they cause in the plug-in,
#' and gives the paper's worst case for data of this size. Given data in memory or a table,
#' it also says what each confounder costs.
#'
#' Leaving out a confounder always brings people back, and may bring confounding back with
#' them. Choose confounders from what you know of the subject, and use this advice to see
#' where coarser levels would help most.
#'
#' @section Balance:
#' With `adjust`, or for a fit that has it, the diagnosis also shows how well the weights balance
#' the arms. A fit's are for its own estimand, and otherwise they are for the ATE.
#'
#' * `tidy(x, what = "balance")` has a row for each measurement, and for each `level` of a category,
#'   up to its 50 commonest. A set of codes has its number of codes, and the 25 codes that would
#'   confound most if each acted alone. Any other level, or code of five people or more, is there if
#'   it is the least balanced or stays over 0.1. The columns are the mean or share in the `arm` and
#'   in the reference, before and after weighting, and their standardised differences `smd_before`
#'   and `smd_after`. Both divide by the pooled standard deviation before weighting. Under 0.1 is
#'   the usual aim. The outcome model corrects for what is left, if it is right.
#' * `tidy(x, what = "effective")` has each arm's effective sample size `before` and `after`.
#' * `tidy(x, what = "scores")` counts each arm's `people` by their chance of an arm, in twenty
#'   bins.
#' * `plot(x, what = "balance")` and `plot(x, what = "scores")` draw the first and the last.
#'
#' @section The models:
#' * `tidy(x, what = "models")` has a row for each `model`: of the outcome and the treatment, or for
#'   a time to an event, of the event, any competing one, censoring and the treatment. It judges
#'   each on people whom it was not fitted to, and a model of an outcome within the arms.
#'   `explained` is the share of the variation that it predicts, which is near 0 or below it for a
#'   model that has found nothing. `c.statistic`, of at most 262,144 rows, is the chance that it
#'   ranks someone who had the event above someone who did not, or not yet. Risks within 0.5%
#'   of each other count as tied. `eras` counts the stretches of follow-up that have slopes of their
#'   own, and `trees` those that improved on the regression.
#' * `tidy(x, what = "terms")` says what each model rests on. A `confounder` is a column with all
#'   its slopes and bends, a product such as `age x bmi`, or a part in brackets, such as the trees
#'   or the propensity score, which stands for the columns that predict the treatment. Its `share`
#'   is the variance of its part of the prediction, on the scale of the link, over the sum of those
#'   variances. Correlated columns share their credit by chance, and no share is a causal effect.
#'   `plot(x, what = "terms")` draws them.
#'
#' Do not choose confounders by these figures. A treatment that is predicted very well means poor
#' overlap, and an outcome that is may mean a column from after the treatment.
#'
#' @inheritParams manystrata-data
#' @inheritParams manystrata-adjust
#' @param what A string: the table or plot wanted. The default describes the strata.
#' @param formula A formula or a table, as in [strata_ate()]; or a fit or bounds. A fit keeps
#'   no data, so its diagnosis has no advice.
#' @param epsilon A number above 0 and up to 0.5. The worst case assumes that every
#'   stratum's chance of treatment lies between `epsilon` and `1 - epsilon`.
#' @param cluster Refused, since clusters change no diagnostic.
#' @param x A result of `strata_diagnose()`.
#' @param conf.int,conf.level,exponentiate A logical, a number and a logical, which callers of
#'   `tidy()` pass to any result. A diagnosis has no interval, and no ratio to exponentiate.
#' @param ... `tidy()` passes over arguments that are meant for other models. Otherwise unused.
#' @return An object of class `manystrata_diagnosis`. `plot()` shows the people by the size
#'   and overlap of their strata. `tidy()` gives one row, or one for each subgroup, with:
#'
#' * `treated`, `control`: people. `strata`, `strata_possible`, `singletons`: strata seen,
#'   the product of the numbers of levels, and strata of one person. `strata_per_person`.
#' * `strata_treated_only`, `strata_control_only`, `people_treated_only`,
#'   `people_control_only`: the one-arm strata and their people.
#' * `m1`, `m0`: the shares of everyone who are controls with no treated person in their
#'   stratum, and treated with no control. These and the means use any `weights`.
#' * `bias_low`, `bias_high`, `bias_guess`: the range of the plug-in's bias for an outcome
#'   within the range seen, and its value if the empty arms are like the others.
#' * `mean_treated`, `mean_control`: the crude mean outcomes; with `_kept`, those in two-arm
#'   strata; with `_only`, those in one-arm strata.
#' * `worst_case_seen`, `worst_case_possible`: see [strata_worst_case()].
#'
#' Its element `advice` has a row for each `confounder`, with its `levels` and the people
#' `regained` by leaving it out. `level` is its level that is most over-represented in
#' one-arm strata, and makes up `share_left_out` of their people and `share_kept` of the
#' others. `distance` is the total variation distance between those two groups.
#'
#' Two more elements compare the people left out with those kept, as a reviewer will ask:
#'
#' * `balance`, by confounder: a row for each `level`, or for the 20 that differ most, with its
#'   `share_left_out` and `share_kept`.
#' * `arms`, by outcome: each `arm` has its `people`, `events` and `mean`, the people `left_out`,
#'   their `mean_left_out`, and the others' `mean_compared`. Its `cost` is the people of other
#'   arms who are left out for want of this arm alone.
#'
#' With more than two arms, a stratum is compared only if it holds them all. `treated` then
#' means every arm but the reference, `_only` means left out, and the plug-in's bias is `NA`.
#' @examplesIf requireNamespace("MASS", quietly = TRUE)
#' diagnosis <- strata_diagnose(low ~ smoke | race + ht + ui + ptl + ftv, MASS::birthwt)
#' diagnosis
#' diagnosis$advice
#' @export
strata_diagnose <- function(
  formula,
  data,
  epsilon = 0.05,
  reference = NULL,
  missing = c("drop", "level", "error"),
  counts = NULL,
  weights = NULL,
  cluster = NULL,
  by = NULL,
  subset = NULL,
  adjust = NULL
) {
  call <- match.call()
  epsilon <- check_epsilon(epsilon)
  if (!base::missing(formula) && inherits(formula, c("manystrata_fit", "manystrata_bounds"))) {
    return(diagnosis_of_fit(formula, epsilon, names(call)))
  }
  source <- read_data(formula, data, list(method = "diagnose"), call)
  result <- core(rs_diagnose, source, TRUE, work = 4 * source_work(source))
  confounders <- label_confounders(result$confounders, source)
  fit <- if (is_adjusted(source$about)) fit_for_diagnosis(source)
  warn_no_overlap(new_diagnosis(source$about, result$overlap, epsilon, confounders, fit), source)
}
