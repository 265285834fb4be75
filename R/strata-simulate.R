#' Draw people from a design
#'
#' @param design A design from [strata_design()].
#' @param n A whole number of people.
#' @return A data frame with a row for each person: `stratum`, from 1 to d, and the 0/1
#'   columns `treatment` and `outcome`.
#' @examples
#' set.seed(1)
#' people <- strata_simulate(strata_design("paper", d = 1000), n = 1000)
#' strata_ate(outcome ~ treatment | stratum, people)
#' @export
strata_simulate <- function(design, n) {
  design <- check_design(design)
  n <- check_number(n, "n", 1, limits$rows, whole = TRUE)
  new_frame(core(rs_simulate, design, list(n = n, seed = draw_seed())))
}
