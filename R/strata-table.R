#' Summarise data by stratum, and merge such summaries
#'
#' A table holds each stratum's labels and, for each arm, a count, a mean and a centred sum
#' of squares. It can stand in place of `formula` and `data` in any other function but
#' [strata_rate()], though not for a time to an event. `c()` merges tables by their labels, so
#' chunks of a large file, or several sites, give the fit of the pooled data.
#'
#' **Small cells can identify people.** A stratum of one person shows that person's
#' confounders, treatment and outcome. Protect a table as you would the rows.
#'
#' Tables merge only if they have the same outcome, arms, confounders and `by`. Give [cut()]
#' fixed breaks, so that its bands mean the same in each. A chunk may hold a single arm if
#' `reference` is given or the treatment is a factor with two levels. With more than two arms, one
#' of the tables must hold them all.
#'
#' @inheritParams manystrata-data
#' @param formula A formula, `outcome ~ treatment | confounder1 + confounder2`.
#' @param data A data frame or a list. If absent, the formula's environment.
#' @param weights,cluster Refused, since their standard errors need the rows.
#' @param x A table from `strata_table()`.
#' @param row.names,optional As in [as.data.frame()].
#' @param ... For `c()`, tables. Otherwise unused.
#' @return An object of class `manystrata_table`. `as.data.frame()` gives a row for each
#'   stratum, with its labels, `n_treated`, `n_control`, `mean_treated`, `mean_control`,
#'   `ss_treated` and `ss_control`. The mean of an empty arm is `NA`. With more than two arms,
#'   the names end in each arm's label.
#' @examplesIf requireNamespace("MASS", quietly = TRUE)
#' formula <- low ~ smoke | race + ht + ui
#' first <- strata_table(formula, MASS::birthwt[1:100, ])
#' second <- strata_table(formula, MASS::birthwt[101:189, ])
#' head(as.data.frame(first))
#' strata_ate(c(first, second))
#' @export
strata_table <- function(
  formula,
  data,
  reference = NULL,
  missing = c("drop", "level", "error"),
  counts = NULL,
  weights = NULL,
  cluster = NULL,
  by = NULL,
  subset = NULL
) {
  source <- read_data(formula, data, list(method = "table"), match.call())
  new_table(describe_source(source, missing = missing_rule(source)))
}
