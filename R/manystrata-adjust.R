#' Confounders that are modelled, not crossed
#'
#' A real study has too many confounders to cross, and some are measurements. So split them. Those
#' after the bar make the strata, within which people are compared exactly. Those in `adjust` are
#' seen by two models, one of the outcome and one of the treatment. There is nothing to tune.
#'
#' **After the bar, put any label that stands for something unmeasured**, such as family or
#' hospital, and then the categories that matter most, for as long as they leave hardly anyone else
#' out. Put the rest in `adjust`, and always the measurements and codes. With nothing after the bar,
#' write `| 1`. `vignette("methods", "manystrata")` gives the evidence.
#'
#' The estimate is doubly robust. The outcome model predicts each person under every arm. Its errors
#' are then compared within each stratum, weighted by the inverse of the propensity score, and
#' correct the prediction. With `| 1` this is augmented inverse probability weighting. The default
#' method describes the strata that hold both arms, and `method = "assisted"` describes everyone.
#'
#' Each model is a ridge regression with splines and interactions with the treatment, and then
#' boosted trees on what that left. Each person is predicted from the four fifths of the data that
#' they are not in. Such splits are averaged until their noise is under a fifth of the standard
#' error, or there are 40, and the interval counts that noise. They follow from the data's content,
#' so the digits depend on no seed, and on neither the threads nor the order of the rows. Renaming a
#' level can move them by that noise.
#'
#' @section What a column is taken for:
#' Numbers and dates are measurements. Text, factors, logicals, and numbers that all have value
#' labels are categories, so write `factor(ward)` for a numbered one. [strata_codes()] gives sets of
#' codes. Give a measurement as it is: it needs no bands, spline or logarithm.
#'
#' A missing value drops its row, and `missing = "level"` gives it an indicator instead. There is a
#' warning for numbers stored as text, for a value such as -99 far from the rest, for an identifier,
#' and for columns that all but give the treatment or the outcome away. A copy of the outcome or
#' treatment is an error.
#'
#' @section Limits:
#' * **Poor overlap.** Where people had hardly any chance of another arm, only the outcome model can
#'   say what would have happened, and the interval may be too narrow. "Hardly any" is under a tenth
#'   of that arm's share of the stratum, and less in arms of over 2,000 people. A fit warns once
#'   that holds for a tenth of those that it describes. The ATO, and often the ATT, avoid it.
#' * **Treatment by group.** If whole wards or classes were treated alike, name them in `cluster`.
#'   Otherwise the interval is too narrow, and the models can learn each group's treatment from
#'   its traits, which misplaces the weights.
#' * A category's 255 commonest levels are modelled, and the others as one. Put one with more after
#'   the bar.
#' * Each subgroup of `by` has its own models, and needs 20 people.
#' * The rows must be in memory. There are no bounds, no bootstrap and no `population`.
#'
#' @section What to check and report:
#' `strata_diagnose(fit)` gives the balance, the effective sample size and the overlap, as tables
#' and plots. [augment()][augment.manystrata_fit] gives each person's weight, score and predictions.
#' `fit$adjustment$models` has the number of splits and the outcome model's link, and
#' `fit$adjustment$errors` the standard error with the predictions taken as given (`plain`) and that
#' of the `splits`.
#'
#' @param adjust A one-sided formula, such as `~ age + egfr + sex`: confounders that are modelled
#'   and make no strata. `.` stands for every column that has no other use. See [manystrata-adjust].
#' @examplesIf requireNamespace("MASS", quietly = TRUE)
#' fit <- strata_ate(bwt ~ smoke | race, MASS::birthwt, adjust = ~ age + lwt + ptl + ht + ui)
#' fit
#' strata_diagnose(fit)
#' head(augment(fit))
#' @name manystrata-adjust
NULL
