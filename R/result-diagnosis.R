# Builds a diagnosis, and gives its numbers.

new_diagnosis <- function(about, overlap, epsilon, confounders = NULL, fit = NULL) {
  overlap <- lapply(overlap, new_frame)
  counts <- overlap$counts
  people <- counts$treated + counts$control
  possible <- rep(prod(about$levels), length(people))
  d <- c(counts$strata, possible)
  cases <- list(n = rep(people, 2L), d = d, epsilon = rep(epsilon, length(d)))
  worst <- core(rs_worst_case, cases, work = 1e4 * length(d))$bias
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
  fields <- list(
    about = about,
    overlap = overlap,
    epsilon = epsilon,
    advice = confounders$advice,
    balance = confounders$balance,
    arms = new_frame(c(arm_keys(about), overlap$arms))
  )
  if (!is.null(fit$adjustment)) {
    estimand <- if (fit$estimand == "common") "ATO" else fit$estimand
    fields$adjustment <- c(fit$adjustment, list(estimand = estimand))
  }
  new_object(fields, "manystrata_diagnosis")
}

diagnosis_of_fit <- function(fit, epsilon, given) {
  for (name in setdiff(given[-1L], c("formula", "epsilon"))) {
    refuse_unused(name, "a formula in place of the fit")
  }
  fit <- open_object(fit)
  means <- kind_of(fit)$diagnosable
  if (!means && is.null(fit$adjustment)) {
    refuse(
      "A fit from {.fn {fit$estimator}} keeps no means, which a diagnosis needs.",
      i = "For strategies, see {.code summary(fit)} and {.code tidy(fit, what = \"balance\")}."[
        !is.null(fit$periods)
      ],
      i = "Its print says what was left out. If the rows are people, {.fn strata_diagnose} also
           takes their formula and data.",
      kind = "unsupported"
    )
  }
  new_diagnosis(
    fit$about,
    if (means) fit$overlap else without_means(fit$overlap),
    epsilon,
    fit = fit
  )
}

warn_no_overlap <- function(diagnosis, source) {
  totals <- overlap_totals(diagnosis)
  if (totals$nobs.one.arm == totals$nobs) {
    text <- no_overlap_text(source$about)
    caution(c(text, overlap_remedy(source)), "no_overlap")
  }
  diagnosis
}

# The core's `advice` and `balance`, with names in place of its codes. A database has neither.
label_confounders <- function(found, source) {
  if (is.null(found)) {
    return(NULL)
  }
  names <- source$about$confounders
  label <- function(at, level) {
    own <- function(column, level) show_text(value_labels(column)[level], 1000L)
    by_confounder <- split(level, factor(at, seq_along(names)))
    as.character(unlist(Map(own, source$confounders, by_confounder), use.names = FALSE))
  }
  advice <- found$advice
  advice$level <- replace(label(seq_along(names), advice$level), is.na(advice$distance), NA)
  advice <- c(list(confounder = names, levels = source$about$levels), advice)
  balance <- found$balance
  balance$level <- label(balance$confounder, balance$level)
  balance$confounder <- names[balance$confounder]
  list(
    advice = new_frame(lapply(advice, `[`, order(-advice$regained, -advice$levels))),
    balance = new_frame(balance)
  )
}

#' @rdname strata_diagnose
#' @export
tidy.manystrata_diagnosis <- function(
  x,
  conf.int = FALSE, # nolint: object_name_linter.
  conf.level = 0.95, # nolint: object_name_linter.
  exponentiate = FALSE,
  what = c("strata", "balance", "effective", "scores", "models", "terms"),
  ...
) {
  check_broom_dots(...)
  check_flag(conf.int, "conf.int")
  check_level(conf.level, "conf.level")
  check_not_exponentiated(exponentiate)
  what <- check_choice(
    what,
    "what",
    c("strata", "balance", "effective", "scores", "models", "terms")
  )
  if (what == "strata") open_object(x)$overlap$counts else adjustment_part(open_object(x), what)
}

adjustment_part <- function(x, what) {
  if (is.null(x$adjustment)) {
    refuse(
      "{.code what = \"{what}\"} describes the models of {.arg adjust} or their weights, and this
       diagnosis has none.",
      i = "Diagnose a fit that has {.arg adjust}. Within strata alone, the arms are balanced
           exactly.",
      kind = "unsupported"
    )
  }
  x$adjustment[[if (what == "models") "performance" else what]] %||%
    refuse(
      "This was saved by an earlier release, which kept no figures of the models.",
      i = "Fit it again to see {.code what = \"{what}\"}.",
      kind = "unsupported"
    )
}

# A diagnosis weighs for the ATE, and repeats only those of the fit's warnings that concern the
# arms.
fit_for_diagnosis <- function(source) {
  options <- problem_options(interval = "none")
  source <- with_sorted_confounders(source)
  result <- solve_problem(source, options)
  if (identical(result$failure$kind, "no_overlap")) {
    return(NULL)
  }
  own <- result$cautions$kind %in%
    c("giveaway", "outcome_code", "outcome_given", "poor_overlap", "too_few_people")
  result$cautions <- lapply(result$cautions, `[`, own)
  new_fit(result, source, options, quote(strata_ate()), "strata_ate")
}
