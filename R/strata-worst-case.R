#' The plug-in's worst-case bias, and the paper's rates
#'
#' The largest bias of one arm's mean, over all populations with `d` strata, an outcome
#' between 0 and 1, and a chance of treatment between `epsilon` and `1 - epsilon`.
#'
#' @param n,d Vectors of whole numbers: people and strata.
#' @param epsilon A numeric vector, above 0 and up to 0.5. Vectors of length 1 are recycled.
#' @return A data frame of `n`, `d`, `epsilon`, the exact worst-case `bias`, and the `lower`
#'   and `upper` bounds of the paper's Proposition 3. It also gives rates of the mean squared
#'   error, without their constants:
#'
#' * `rate_plugin`: \eqn{d^2/n^2 + 1/n}.
#' * `rate_minimax`: \eqn{d^2/(n \log n)^2 + 1/n}, a lower bound for any estimator while d is at
#'   most about \eqn{n \log n}.
#' * `rate_homogeneous`: \eqn{d/n^2 + 1/n}, under equal effects, and for the WATE with the
#'   strata's shares known.
#' @examples
#' strata_worst_case(n = 1000, d = c(50, 1000), epsilon = 0.1)
#' @export
strata_worst_case <- function(n, d, epsilon) {
  cases <- list(
    n = check_number(n, "n", 1, limits$people, whole = TRUE, several = TRUE),
    d = check_number(d, "d", 1, .Machine$double.xmax, whole = TRUE, several = TRUE),
    epsilon = check_epsilon(epsilon, several = TRUE)
  )
  if (!all(lengths(cases) %in% c(1L, max(lengths(cases))))) {
    refuse("{show_names(names(cases))} must have one length, or length 1.", "argument")
  }
  cases <- lapply(cases, rep_len, max(lengths(cases)))
  new_frame(c(cases, core(rs_worst_case, cases)))
}
