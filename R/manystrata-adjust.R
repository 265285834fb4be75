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
#' Each model is a ridge regression with splines and interactions with the treatment. A search adds
#' the products, steps and bends that the data clearly show, and boosted trees take up what is left.
#' The weights are then tuned until the arms have nearly the same mean of every column, which
#' removes what many weak confounders would leave. Each person is predicted by models fitted to the
#' four fifths of the data that they are not in. Everyone, though, helps to choose the penalties,
#' the terms and the number of trees, and each ridge is one step from the fit to all. Such splits
#' are averaged until their noise is under a fifth of the standard error, or there are 40, and the
#' interval counts that noise. They follow from the data's content, so the digits depend on no seed,
#' and on neither the threads nor the order of the rows. Renaming a column or a level can move them
#' by that noise.
#'
#' @section What a column is taken for:
#' Numbers and dates are measurements. Text, factors, logicals, and numbers that all have value
#' labels are categories, so write `factor(ward)` for a numbered one. [strata_codes()] gives sets of
#' codes. Give a measurement as it is: it needs no bands, spline or logarithm.
#'
#' A missing value drops its row, and `missing = "level"` gives it an indicator instead. A copy of
#' the outcome or treatment is an error. There is a warning for:
#'
#' * text that holds numbers, with or without a unit, dates or lists of codes;
#' * a value that may mean unknown, such as -99, 9999-12-31 or a number labelled Refused;
#' * an identifier, or a count of people;
#' * a column or code that all but gives the treatment or the outcome away.
#'
#' @section Limits:
#' * **Poor overlap.** Where people had hardly any chance of another arm, only the outcome model can
#'   say what would have happened, and the estimate can be many standard errors off. "Hardly any" is
#'   under about a tenth of that arm's share of the stratum. A fit warns once 5% of those that it
#'   describes lie where the arm is all but never seen, or 10% have such a score. The warning counts
#'   them, and names an estimand that does without them. A smaller region gets no warning, nor
#'   does one in which under about 12 people of the arm would be expected.
#' * **Strong and tangled confounding** can beat both models, and leave the interval too narrow with
#'   no warning: see `vignette("coverage", "manystrata")`. The search finds products of up to three
#'   columns, in at most 131,072 of the rows, and misses those that are faint. Among over 12
#'   measurements, it also misses a product of three whose parts show nothing. `a * b` adds only `a`
#'   and `b`, so write `I(a * b)` for a product that you know of.
#' * **Treatment by group.** If whole wards or classes were treated alike, name them in `cluster`.
#'   Otherwise the interval is too narrow, and the models can learn each group's treatment from
#'   its traits, which misplaces the weights.
#' * **Copies.** Rows that repeat each other in every column in use, more often than chance can
#'   explain, count as one person, whether they come from `counts`, a merge or a bootstrap.
#' * **Small levels.** Up to 10,000 columns are modelled, with every level of 3 people or more. But
#'   a model removes only part of the confounding by levels of under 10 people. A fit warns where
#'   such a category goes with both treatment and outcome. Put it after the bar.
#' * Each subgroup of `by` has its own models, and needs 20 people.
#' * The rows must be in memory. There are no bounds and no bootstrap.
#'
#' @section What to check and report:
#' `strata_diagnose(fit)` gives the balance, the effective sample size and the overlap, and says how
#' well each model predicts and from what, as tables and plots. [augment()][augment.manystrata_fit]
#' gives each person's weight, score and predictions. `fit$adjustment$models` has the number of
#' splits and the outcome model's link, and `fit$adjustment$errors` the standard error with the
#' predictions taken as given (`plain`) and that of the `splits`. `fit$adjustment$lacking` counts
#' the people with hardly any chance of each arm.
#'
#' @param adjust A one-sided formula, such as `~ age + egfr + sex`: confounders that are modelled
#'   and make no strata. `.` stands for every column that has no other use, and a message lists
#'   them. In `update()` it is the fit's own terms. See [manystrata-adjust].
#' @examplesIf requireNamespace("MASS", quietly = TRUE)
#' fit <- strata_ate(bwt ~ smoke | race, MASS::birthwt, adjust = ~ age + lwt + ptl + ht + ui)
#' fit
#' strata_diagnose(fit)
#' head(augment(fit))
#' @name manystrata-adjust
NULL
