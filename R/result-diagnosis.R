# Builds a diagnosis, and gives its numbers.

new_diagnosis <- function(about, overlap, epsilon, advice) {
  counts <- overlap$counts
  people <- counts$treated + counts$control
  possible <- rep(prod(about$levels), length(people))
  d <- c(counts$strata, possible)
  cases <- list(n = rep(people, 2L), d = d, epsilon = rep(epsilon, length(d)))
  worst <- core(rs_worst_case, cases, cells = 1e4 * length(d))$bias
  overlap$counts <- new_frame(c(
    list(term = term_labels(about)),
    counts,
    list(
      strata_possible = possible,
      strata_per_person = counts$strata / people,
      worst_case_seen = worst[seq_along(people)],
      worst_case_possible = worst[-seq_along(people)]
    )
  ))
  new_object(
    list(about = about, overlap = overlap, epsilon = epsilon, advice = advice),
    "manystrata_diagnosis"
  )
}

diagnosis_of_fit <- function(fit, epsilon, given) {
  for (name in setdiff(given[-1L], c("formula", "epsilon"))) {
    refuse_unused(name, "a formula in place of the fit")
  }
  new_diagnosis(open_object(fit)$about, fit$overlap, epsilon, NULL)
}

warn_no_overlap <- function(diagnosis, source) {
  totals <- overlap_totals(diagnosis)
  if (totals$nobs.one.arm == totals$nobs) {
    caution(c(failure_text(list(kind = "no_overlap")), overlap_remedy(source)), "no_overlap")
  }
  diagnosis
}

advise <- function(source) {
  advice <- core(rs_advice, source)
  label <- function(column, level) show_text(value_labels(column)[level], 1000L)
  advice$level <- as.character(Map(label, source$confounders, advice$level))
  advice$level[is.na(advice$distance)] <- NA
  advice <- new_frame(c(
    list(confounder = source$about$confounders, levels = source$about$levels),
    advice
  ))
  advice <- advice[order(-advice$regained, -advice$levels), ]
  row.names(advice) <- NULL
  advice
}

#' @rdname strata_diagnose
#' @export
tidy.manystrata_diagnosis <- function(
  x,
  conf.int = FALSE, # nolint: object_name_linter.
  conf.level = 0.95, # nolint: object_name_linter.
  exponentiate = FALSE,
  ...
) {
  check_broom_dots(...)
  check_flag(conf.int, "conf.int")
  check_level(conf.level, "conf.level")
  check_not_exponentiated(exponentiate)
  open_object(x)$overlap$counts
}
