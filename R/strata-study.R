#' Compare estimators by simulation
#'
#' Draws many samples from a design, runs each method on every one, and scores them against
#' the truth. Intervals are at the 95% level.
#'
#' | `methods` | Runs |
#' |---|---|
#' | `"homogeneous"`, `"plugin"`, `"polynomial"` | [strata_ate()] |
#' | `"moment"`, `"manski"` | [strata_bounds()] |
#' | `"dr"`, `"ipw"`, `"regression"` | [strata_crossfit()] with two folds |
#' | `"fused"` | [strata_fused()] on effects |
#' | `"covariance"`, `"variance"`, `"WATE"` | [strata_second_order()], nuisance `"zero"` |
#' | `"covariance_mean"`, `"variance_mean"`, `"WATE_mean"` | The same, nuisance `"mean"` |
#' | `"second_order"` | The second-order ATE, nuisance `"mean"` |
#'
#' The second-order methods are given the design's true shares. Methods whose only interval
#' is the bootstrap get none here. Where no stratum of a sample has both arms, the first
#' three methods take 0/0 as 0, as the paper does, and give no interval.
#'
#' @inheritParams strata_simulate
#' @param n A vector of whole numbers: the sample sizes.
#' @param methods A character vector of the names below.
#' @param replicates A whole number: the samples to draw at each size.
#' @param x A study. [rbind()] joins studies, for example over `d`.
#' @param what A string: `"rmse"` or `"coverage"`.
#' @param ... For `rbind()`, studies. Otherwise unused.
#' @return A data frame of class `manystrata_study`, with a row for each size and method:
#'   `design`, `d`, `n`, `method`, `truth`, `bias`, `sd`, `rmse`, `coverage`, the intervals'
#'   mean `length`, and the runs that `failed` to give a result. A run without an interval
#'   counts as not covering. Bounds have no `bias`, `sd` or `rmse`.
#'
#'   `attr(x, "replicates")` holds every run's `estimate`, `std.error`, `df`, `lower`,
#'   `upper`, `conf.low` and `conf.high`, and whether a fit would have `warned` about that
#'   interval. `plot()` returns a ggplot.
#' @examples
#' set.seed(1)
#' strata_study(strata_design("paper", d = 1000), 1000, c("plugin", "homogeneous", "moment"), 200)
#' @export
strata_study <- function(design, n, methods, replicates = 500) {
  design <- check_design(design)
  if (missing(methods) || !is.character(methods) || length(methods) == 0L) {
    refuse("{.arg methods} must name some of {show_values(rs_study_methods(), 20L)}.", "argument")
  }
  options <- list(
    n = unique(check_number(n, "n", 1, limits$rows, whole = TRUE, several = TRUE)),
    methods = unname(vapply(unique(methods), check_choice, "", "methods", rs_study_methods())),
    replicates = check_number(replicates, "replicates", 1, limits$replicates, whole = TRUE)
  )
  result <- core(rs_study, design, c(options, list(seed = draw_seed())))
  rows <- length(options$n) * length(options$methods)
  keys <- list(
    design = rep(design$name, rows),
    d = rep(design$d, rows),
    n = rep(options$n, each = length(options$methods)),
    method = rep(options$methods, length(options$n))
  )
  run <- list(replicate = rep(seq_len(replicates), rows))
  new_study(c(keys, result[[1L]]), c(lapply(keys, rep, each = replicates), run, result[[2L]]))
}

new_study <- function(scores, runs) {
  structure(
    new_frame(scores),
    replicates = new_frame(runs),
    class = c("manystrata_study", "data.frame")
  )
}

#' @rdname strata_study
#' @export
rbind.manystrata_study <- function(...) {
  studies <- Filter(is.list, list(...))
  scores <- do.call(rbind.data.frame, unname(lapply(studies, as.data.frame)))
  runs <- Filter(Negate(is.null), lapply(studies, attr, "replicates"))
  new_study(c(scores), if (length(runs) > 0L) c(stack_frames(runs)) else list())
}
