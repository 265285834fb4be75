#' manystrata: causal effects with many confounders
#'
#' Start with [strata_ate()], and read `vignette("manystrata")`, which follows one study from raw
#' tables to the report. `vignette("recipes", "manystrata")` has the other kinds of study, and
#' `vignette("methods", "manystrata")` says which method to report. [manystrata-data] says what
#' data the functions take, [manystrata-adjust] how measurements and codes are modelled, and
#' [manystrata-methods] what each method supports.
#'
#' @section The paper's results:
#' The paper is Zeng, Balakrishnan, Han and Kennedy, *Causal inference with
#' high-dimensional discrete covariates*, arXiv:2405.00118.
#'
#' | Result | Where to find it |
#' |---|---|
#' | The plug-in estimator | `strata_ate(method = "plugin")` |
#' | Proposition 1: regression, weighting and doubly robust agree | `strata_crossfit(folds = 1)` |
#' | Sample splitting | [strata_crossfit()] |
#' | Proposition 2: the exact bias | [strata_bias()] |
#' | Proposition 3: the worst-case bias and its bounds | [strata_worst_case()] |
#' | Theorem 1: the plug-in's rate | `rate_plugin` from [strata_worst_case()] |
#' | Theorems 2 and 5: the minimax rate, with p unknown or known | Its `rate_minimax` |
#' | Lemma 1, Theorems 3 and 4: effect homogeneity | [strata_ate()], `rate_homogeneous` |
#' | The second-order ATE | `strata_second_order(estimand = "ATE")` |
#' | Theorems 6 and 7: covariance, variance and WATE | [strata_second_order()] |
#' | Theorem 8: asymptotic normality | `strata_ate(interval = "influence")` |
#' | Known and unknown groups of strata | [strata_fused()] |
#' | The simulations | [strata_study()], `vignette("simulations", "manystrata")` |
#' | The 401(k) study | `vignette("pension", "manystrata")` |
#'
#' The analytic interval, the polynomial and assisted methods, the moment bounds, the
#' models within strata and the variance of the second-order estimators are this package's own. They
#' rest on simulation, not on a theorem: see `vignette("mathematics", "manystrata")` and
#' `vignette("coverage", "manystrata")`.
#'
#' @section Threads and random numbers:
#' `options(manystrata.threads = 4)` sets the number of threads; the default is 2.
#' Results follow [set.seed()] and are the same on any number of threads. A call that
#' needs no random numbers draws none. Long work shows a progress bar, and Ctrl-C stops it.
#'
#' @section Saved objects:
#' Fits, bounds and tables are plain R data, and [saveRDS()] keeps them whole. Each carries
#' a format version. Later releases open them; an earlier release refuses a newer format.
#'
#' @section What to refit:
#' Results saved with an earlier version open unchanged. A new fit with `adjust` or a model of
#' censoring differs a little from that of version 0.3.0, since the models are better. Its weights
#' balance the means more closely, `glance()` calls its default method `"doubly robust"`, and for a
#' time to an event its `link` is that of the hazards. A saved fit at several times has `NA` in
#' `vcov()` across them, and a new one has not. Refit these, which version 0.3.0 got wrong, as did
#' any earlier one that had them:
#'
#' * `adjust` or a model of censoring where confounders act as a product, have a heavy tail, are
#'   many and weak, or all but decide the treatment. Part of the confounding stayed, often with no
#'   warning.
#' * `adjust` with over 400 terms, which about 100 measurements make, with nearly as many terms as
#'   people, or with a category of many small levels. Some were left out, pooled or overfitted.
#' * `adjust` with `counts` or repeated rows beside a measurement, or with replicate weights.
#' * Any ATE with `adjust`, to see whether there is now a warning of poor overlap.
#' * Codes that are long or labelled, or very many for each person. Codes given as arrays in text.
#'   Codes from a database whose column was named in a string or held long numbers.
#' * Ids with a tab, a carriage return or a no-break space, which did not find their codes.
#' * `update()` with a dot in `adjust`, of a fit that had a dot, or with `data` after the variable
#'   that held `adjust` had changed.
#' * A dot with a survey design, beside a stored `Surv`, or where `by`, the bar or the time is made
#'   from another column. Call the function afresh, since `update()` keeps a fit's terms.
#' * A model of censoring whose `censoring` holds a measurement, a date or codes.
#' * A risk or restricted mean that fell with time, or lay outside its range.
#' * `strata_rate(rows = "people")` in small strata. Those in large ones move very little.
#' * Intervals for a survey's domain in few primary units, or with both arms in under six clusters.
#'   That takes in a subgroup of `by` under replicate weights.
#'
#' Versions 0.1.0 and 0.2.0 also got these wrong:
#'
#' * `strata_rate(rows = "people")` with confounders. It standardised the arms to the same people,
#'   and so was biased where treatment shortens follow-up more in some strata than in others.
#' * A time to an event whose censoring follows the confounders. Its numbers stay, but there is now
#'   a warning, and `censoring_model = TRUE` mends it.
#' * Fits with measurements in bands. Give the measurements to `adjust`.
#' * Fits with `weights`, or of a survey, on sparse strata. Their numbers stay, but there is now a
#'   warning where the weights bias them, and `adjust` mends it.
#' * Intervals with an arm in few clusters, or in which a few people with no event stand for many.
#' * Surveys under `survey.lonely.psu = "average"` or `survey.adjust.domain.lonely`.
#' * The assisted method on costs and other skewed amounts.
#' * A status or a case that was given as a factor or by value labels. Check in the print that the
#'   right value is the event.
#' * A `difftime` as `at`, where the time was divided, as by 365.25.
#'
#' Version 0.1.0 also got these wrong:
#'
#' * Bounds on strata of fixed size, such as twins, or with under 10 events in an arm.
#' * The polynomial method's interval, which could be too narrow.
#' * The second-order ATE with the default nuisance, and cross-fitted `"ipw"`.
#' * Fits whose formula compares a column that has blanks or declared missing codes, or whose
#'   labels are numbered, as in "1. Yes".
#'
#' @examples
#' set.seed(1)
#' people <- strata_simulate(strata_design("confounded", d = 1000), n = 1000)
#' strata_ate(outcome ~ treatment | stratum, people)
#' @keywords internal
#' @importFrom rlang .data
#' @importFrom stats coef confint nobs update vcov
#' @useDynLib manystrata, .registration = TRUE
"_PACKAGE"

#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' @importFrom generics augment
#' @export
generics::augment
