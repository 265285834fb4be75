#' A population of strata with a known effect
#'
#' Give a `name` and `d`, or the four vectors. The outcome is 0/1.
#'
#' For stratum k of d, let z be the fractional part of 0.6180339887498949 k, and r = k/d.
#'
#' | Name | Share, up to a constant | `propensity` | `mu0` | `mu1` |
#' |---|---|---|---|---|
#' | paper | 1 | 0.5 | 0.25 | 0.5 |
#' | confounded | 1 | 0.2 + 0.6z | 0.1 + 0.5z | 0.1 + 0.8z |
#' | adverse | 1 | 0.15 if z < 0.5, else 0.6 | 0.1, else 0.5 | 0.9, else 0.4 |
#' | zipf | k^-0.8 | 0.2 + 0.6z | 0.1 + 0.4z | mu0 + 0.4 r^0.25 |
#' | rare | exp(qnorm(r - 0.5/d)) | 0.05 + 0.3z | 0.02 + 0.15z | 1.5 mu0 |
#'
#' @param name A string: one of the designs below.
#' @param d A whole number of strata: up to 10^12 for `"paper"`, and 10^8 for the others.
#' @param p A numeric vector: each stratum's share, which is scaled to add up to 1.
#' @param propensity,mu0,mu1 Numeric vectors of the length of `p`, or of length 1: each
#'   stratum's chance of treatment, and its risk without and with treatment.
#' @return An object of class `manystrata_design`. Its element `truth` holds the true `ate`,
#'   `covariance`, `variance` and `wate`.
#' @seealso [strata_simulate()], [strata_study()], [strata_bias()].
#' @examples
#' strata_design("adverse", d = 1000)
#' strata_design(p = c(3, 1), propensity = c(0.2, 0.7), mu0 = 0.1, mu1 = c(0.2, 0.5))
#' @export
strata_design <- function(name = "paper", d, p, propensity, mu0, mu1) {
  given <- names(match.call())[-1L]
  vectors <- c("p", "propensity", "mu0", "mu1")
  if (setequal(given, vectors)) {
    design <- custom_design(list(p = p, propensity = propensity, mu0 = mu0, mu1 = mu1))
  } else if (setequal(union(given, "name"), c("name", "d"))) {
    name <- check_choice(name, "name", c("paper", "confounded", "adverse", "zipf", "rare"))
    design <- list(
      name = name,
      d = check_number(d, "d", 1, if (name == "paper") 1e12 else 1e8, whole = TRUE)
    )
  } else {
    refuse(
      "A design needs {.arg name} and {.arg d}, or else
       {show_names(vectors)} and nothing more.",
      "argument"
    )
  }
  new_object(c(design, list(truth = core(rs_truth, design))), "manystrata_design")
}

#' @export
print.manystrata_design <- function(x, ...) {
  truth <- open_object(x)$truth[c("ate", "wate", "covariance", "variance")]
  each <- paste(c("ATE", "WATE", "covariance", "variance"), vapply(truth, format, "", digits = 4L))
  writeLines(paste0("The ", x$name, " design, with ", show_strata(x$d)))
  writeLines(wrap("True ", toString(each), "."))
  invisible(x)
}
