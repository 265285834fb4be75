#' The plug-in's exact bias in a design
#'
#' The paper's Proposition 2. The bias comes from arms that are empty by chance.
#'
#' @inheritParams strata_study
#' @return A data frame with a row for each `n`: the bias of the `treated` mean, of the
#'   `control` mean, and of their difference, the `ate`.
#' @examples
#' strata_bias(strata_design("paper", d = 1000), n = c(1000, 10000))
#' @export
strata_bias <- function(design, n) {
  design <- check_design(design)
  n <- check_number(n, "n", 1, limits$people, whole = TRUE, several = TRUE)
  new_frame(c(list(n = n), core(rs_bias, design, n)))
}
