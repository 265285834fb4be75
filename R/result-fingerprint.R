# What a result keeps to know its data again, and the comparison with data that was read anew.

# Up to this much `source_work()`, a pass over the rows is lost in the time that R itself takes.
work_for_hashing <- 2e5

# A large fit of plain strata is little more than one pass over its rows, and cannot afford another.
# What that pass gives is its fingerprint: see `has_same_estimates()`.
new_fingerprint <- function(source, options) {
  about <- source$about
  modelled <- about$adjust %||%
    about$survival$modelled %||%
    about$responses %||%
    about$unseen %||%
    about$taken
  slow <- !is.null(modelled) || is_standardised(about) || identical(options$interval, "bootstrap")
  part <- if (is_in_database(source)) {
    "pools"
  } else if (slow || source_work(source) <= work_for_hashing) {
    "rows"
  }
  if (!is.null(part)) list(part = part, value = fingerprint(source, part))
}

# Saved results hold these, so what goes into a `part` must never change. Add another.
fingerprint <- function(source, part) {
  switch(
    part,
    # Each arm's total of its strata's means.
    pools = {
      pools <- source$pools$profile
      c(pools$shift %*% pools$strata) + rowSums(pools$means)
    },
    rows = hash_rows(source)
  )
}

hash_rows <- function(source) {
  survey <- source$survey
  replicates <- survey$replicates
  strata <- survey$stratum[source$cluster$values]
  terms <- c(source$adjust, source$follow_up$predictors)
  # Weights mean the same in any unit.
  weights <- unclass(source$weights)
  population <- source$population
  numbers <- c(
    list(source$outcome, source$squares, source$person_time, source$follow_up$duration),
    list(
      if (!is.null(weights)) weights / max(weights[source$keep %||% TRUE], na.rm = TRUE),
      if (!is.null(source$by)) rs_codes(source$by),
      if (!is.null(population)) c(numeric(source$n - length(population)), population),
      if (!is.null(strata)) survey$scales[strata],
      if (!is.null(replicates)) c(replicates %*% sqrt(seq_along(survey$scales) + survey$scales))
    ),
    c(source$responses, list(source$follow_up$entry)),
    lapply(terms, `[[`, "numbers")
  )
  categories <- c(
    source$confounders[source$about$confounders],
    terms[lengths(lapply(terms, `[[`, "codes")) > 0L],
    list(
      source$follow_up$within,
      if (!is.null(strata)) numbered_column(strata),
      source$cluster,
      source$id
    )
  )
  sets <- lapply(terms, `[[`, "sets")
  rows <- list(
    n = source$n,
    keep = source$keep,
    treatment = source$treatment,
    counts = source$counts,
    numbers = numbers[lengths(numbers) > 0L],
    categories = categories[lengths(categories) > 0L],
    sets = sets[lengths(sets) > 0L]
  )
  core(rs_fingerprint, rows, work = source_work(source))
}

# How a `source` differs from the data of `fit`, in words, or NULL. `call` read it, in `env`.
data_difference <- function(fit, source, call, env) {
  # A fit saved by an earlier release is compared on what it holds.
  for (field in intersect(names(fit$about), names(described))) {
    if (!is_same_field(field, fit$about[[field]], source$about[[field]])) {
      return(described[[field]])
    }
  }
  if (!has_same_people(fit, source, call, env)) {
    drawn <- if (is_clustered(fit$about)) ", or in how they were sampled"
    paste0("the people, their strata or their outcomes", drawn)
  }
}

has_same_people <- function(fit, source, call, env) {
  part <- fit$fingerprint$part
  # Data may have moved into a database, or out of one.
  if (!identical(part == "pools", is_in_database(source))) {
    part <- NULL
  }
  same <- is.null(part) || is_near(fit$fingerprint$value, fingerprint(source, part))
  if (!same || identical(part, "rows")) {
    return(same)
  }
  has_same_figures(kind_of(fit), fit, source) &&
    has_same_measurements(fit, source) &&
    (!is.null(part) || has_same_estimates(fit, call, env))
}

# Totals can agree by chance, as when a confounder is shuffled, but matched means do not. Only the
# error shows the clusters. Figures that rest on a model, or that a release corrected, tell nothing.
has_same_estimates <- function(fit, call, env) {
  about <- fit$about
  earlier <- package_version(fit$made_by %||% "0.0.0") < "0.4.0"
  corrected <- !is.null(about$survival) || identical(fit$method, "people")
  unmarked <- is.null(fit$made_by)
  modelled <- is_modelled(about)
  if (any(modelled, earlier && corrected, unmarked && identical(fit$method, "assisted"))) {
    return(TRUE)
  }
  if (identical(fit$interval, "bootstrap")) {
    call <- call[!names(call) %in% c("level", "replicates")]
    call$interval <- "none"
  }
  clustered <- is_clustered(about) && identical(fit$interval, "analytic") && !unmarked
  figures <- intersect(
    c("estimate", "lower", "upper", "std.error"[clustered]),
    names(fit$estimates)
  )
  again <- unless_random(eval(call, env))
  is.null(again) || is_near(unclass(fit$estimates)[figures], unclass(again$estimates)[figures])
}

# The value of `code`, or NULL if it drew random numbers. R's seed is left as it was.
unless_random <- function(code) {
  seed <- globalenv()$.Random.seed
  on.exit(
    if (is.null(seed)) {
      rlang::env_unbind(globalenv(), ".Random.seed")
    } else {
      rlang::env_poke(globalenv(), ".Random.seed", seed)
    }
  )
  force(code)
  if (identical(globalenv()$.Random.seed, seed)) code
}

#' @export
has_same_figures.default <- function(kind, fit, source) has_same_overlap(fit, source, means = TRUE)

has_same_overlap <- function(fit, source, means) {
  now <- core(rs_diagnose, source, FALSE, work = source_work(source))$overlap
  alike <- function(table) {
    # The events follow from the means, and not every release kept them.
    columns <- setdiff(intersect(names(fit$overlap[[table]]), names(now[[table]])), "events")
    columns <- columns[means | !grepl("^(mean|bias)", columns)]
    is_near(unclass(fit$overlap[[table]])[columns], now[[table]][columns])
  }
  alike("counts") && alike("sizes") && alike("arms")
}

# The tabulated arms of each subgroup, with `values` in the place of the outcome.
tabulate_arms <- function(source, values) {
  values <- as.double(unclass(values))
  extent <- scan_numbers(values, list(n = length(values), keep = source$keep))
  source <- revise_source(source, outcome = values, extent = extent)
  core(rs_diagnose, source, FALSE, work = source_work(source))$overlap$arms
}

# Without a fingerprint, the balance before weighting shows the measurements of `adjust`. It
# describes those whom the models saw, who may be everyone or only those compared.
has_same_measurements <- function(fit, source) {
  about <- fit$about
  rows <- fit$adjustment$balance
  rows <- rows[rows$kind == "measurement" & is.na(rows$level), ]
  same <- function(name) {
    own <- rows[rows$confounder == name, ]
    values <- source$adjust[[name]]$numbers
    sums <- tabulate_arms(source, replace(values, is.na(values), 0))
    known <- tabulate_arms(source, !is.na(values))
    group <- match(own$term, term_labels(about))
    place <- (group - 1L) * length(about$arms) + match(own$arm, about$arms)
    fits <- function(of) isTRUE(all.equal(own$mean_before, (sums[[of]] / known[[of]])[place]))
    fits("mean_compared") || fits("mean")
  }
  all(vapply(unique(rows$confounder), same, NA))
}

# Releases differ in the labels and units that they keep, and the figures show any true change.
is_same_field <- function(field, old, now) {
  if (field %in% c("survival", "person_time")) {
    held <- setdiff(names(old), c("unit", "censored", if (is.null(old$causes)) "causes"))
    return(is_near(old[held], now[held]))
  }
  if (field == "survey") {
    # Earlier releases gave a domain the whole design's degrees of freedom.
    return(is_near(old[names(old) != "df"], now[names(now) != "df"]))
  }
  (field == "event" && is.null(old)) || is_near(old, now)
}

described <- c(
  outcome = "the outcome",
  event = "the outcome",
  extent = "the outcome's range",
  survival = "the follow-up, `at`, `measure` or `censoring`",
  person_time = "`time`",
  responses = "the further columns",
  sustained = "`id`, `every`, `at` or the strategies",
  taken = "the treatment",
  unseen = "the missing outcomes",
  treatment = "the treatment",
  arms = "the arms",
  confounders = "the confounders",
  levels = "the confounders' levels",
  adjust = "`adjust`",
  by = "`by`",
  subgroups = "the subgroups",
  weights = "`weights`",
  cluster = "`cluster`",
  clusters = "the clusters",
  survey = "the survey's design",
  dropped = "the rows dropped",
  weightless = "the rows dropped",
  population = "`population`",
  known = "`population` or `training`"
)
