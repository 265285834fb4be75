# The description of a study, `about`, which every source and result carries.
# Saved results hold it, so a field never changes its meaning, and any new one is optional.

about_fields <- list(
  # The names of the columns, as they are shown. Those that the study lacks are NULL.
  outcome = "character",
  treatment = "character",
  confounders = "character",
  by = "character",
  weights = "character",
  cluster = "character",
  # The confounders that are modelled, each named for its kind: measurement, category or codes.
  adjust = "character",
  # The confounders of the strata that look like bands of a measurement.
  banded = "character",
  # For each term of codes from a long table, three totals by which to know that table again.
  code_marks = "list",
  # The columns along which its effect is being looked at.
  modifiers = "character",
  # The formula's expressions. A table has none.
  terms = "list",
  # The label of the event, the outcome's `least`, `most` and whether it is `whole`, and the ends
  # between which its true means are known to lie.
  event = "character",
  extent = "list",
  support = "double",
  # The arms' labels with the reference first, and by which rule that was chosen.
  arms = "character",
  arms_rule = "character",
  # The number of each confounder's levels, and the units of the columns that have one.
  levels = "double",
  units = "character",
  # The subgroups' labels, and whether they cross several columns.
  subgroups = c("character", "double", "integer", "logical"),
  crossed = "logical",
  # The numbers of clusters, of rows with a missing value, and of rows with a weight of 0.
  clusters = "double",
  dropped = "double",
  weightless = "double",
  # The people who lack each confounder, and whom `missing = "level"` kept.
  kept_missing = "double",
  # For a rate, a column other than the cluster that seems to name people with several rows, or "".
  episodes = "character",
  # The imputations over which a fit was pooled.
  imputations = "double",
  # What a table was told to do with missing values.
  missing = "character",
  # What a survey, another population, and a second-order estimator's knowledge leave of themselves.
  survey = "list",
  population = "list",
  known = "list",
  # The kind of outcome unless it is a mean, the columns of its `responses`, and what else it adds.
  kind = "character",
  responses = "character",
  survival = "list",
  sustained = "list",
  # Where the arms are an instrument's or strategies: the `treatment` taken, with its `arms` and
  # `arms_rule`.
  taken = "list",
  # Where missing outcomes are modelled, the people who have one.
  unseen = "double",
  person_time = "list"
)

# `shown` holds the column's name for each role, and `levels` is named for the confounders.
new_about <- function(
  shown,
  arms,
  outcome,
  levels,
  subgroups,
  dropped,
  weightless,
  ...,
  clusters = 0
) {
  about <- list(
    outcome = shown[["outcome"]],
    event = outcome[["event"]],
    extent = outcome$extent[c("least", "most", "whole")],
    treatment = shown$treatment,
    arms = arms$labels,
    arms_rule = arms$rule,
    confounders = as.character(names(levels)),
    levels = unname(levels),
    by = shown$by,
    subgroups = subgroups,
    weights = shown$weights,
    cluster = shown$cluster,
    clusters = as.double(clusters),
    dropped = as.double(dropped),
    weightless = as.double(weightless)
  )
  revise(check_fields(about, about_fields), list(...), about_fields)
}

revise_about <- function(about, ...) revise(about, list(...), about_fields)

has_subgroups <- function(about) !is.null(about$by)

is_survey_study <- function(about) !is.null(about$survey)

is_clustered <- function(about) !is.null(about$cluster) || is_survey_study(about)

is_standardised <- function(about) !is.null(about$population)

is_adjusted <- function(about) !is.null(about$adjust)

# Whether models correct each stratum's comparison.
is_doubly_robust <- function(about) is_adjusted(about) || !is.null(about$unseen)

is_modelled <- function(about) is_doubly_robust(about) || isTRUE(about$survival$modelled)

# Another population's people are one more arm to the models.
modelled_arms <- function(about) c(about$arms, if (!is.null(about$population$rows)) "(population)")

# The study as it was read, whose arms are those of the treatment taken.
as_taken <- function(about) {
  revise(
    about,
    as.list(about$taken)[intersect(c("treatment", "arms", "arms_rule"), names(about$taken))],
    about_fields
  )
}

# What a count of each arm's people calls them.
arm_nouns <- function(about) {
  if (has_many_arms(about)) {
    paste("in", show_text(about$arms, 12L))
  } else if (is.null(about$taken)) {
    c("controls", "treated")
  } else {
    paste("with", named_arms(show_text(about$arms, 12L), about))
  }
}

has_many_arms <- function(about) length(about$arms) > 2L

# The value of `censoring_model`, or NULL where it has no meaning.
models_censoring <- function(about) {
  if (!is.null(about$survival)) {
    isTRUE(about$survival$modelled)
  } else if (!is.null(about$unseen)) {
    TRUE
  }
}

# The value of `at`, which is NULL if the fit chose it.
given_times <- function(about) {
  times <- about$sustained %||% about$survival
  if (!isTRUE(times$chosen)) times$at
}

has_times <- function(about) length(about$survival$at) > 1L

has_one_row <- function(about) !has_subgroups(about) && !has_times(about) && !has_many_arms(about)

# An extent says what `least` and `most` a column holds, and whether all is `whole`.
is_binary <- function(extent) extent$whole && extent$least >= 0 && extent$most <= 1

# Where every true mean of the outcome must lie, if that is known.
mean_support <- function(about) about$support %||% if (is_binary(about$extent)) c(0, 1)

# The name of each subgroup, or of the treatment if there are none.
term_labels <- function(about) {
  if (is.null(about$by)) {
    return(show_text(about$treatment, 1000L))
  }
  if (isTRUE(about$crossed)) {
    return(show_text(about$subgroups, 1000L))
  }
  paste0(show_text(about$by, 1000L), "=", show_text(about$subgroups, 1000L))
}

# The name of each row of a result: by subgroup, and then by the arm that faces the reference.
effect_labels <- function(about, groups = term_labels(about)) {
  if (!has_many_arms(about)) {
    return(groups)
  }
  arms <- paste0(show_text(about$treatment, 1000L), "=", about$arms[-1L])
  if (is.null(about$by)) arms else paste0(rep(groups, each = length(arms)), ": ", arms)
}

# Labels of arms after the treatment's name, if that is short and plain.
named_arms <- function(arms, about) {
  plain <- grepl("^[[:alnum:]._]{1,16}$", show_text(about$treatment))
  if (plain) paste(about$treatment, "=", arms) else arms
}

# The subgroup and the arm of each row in a table of arms, with the reference first.
arm_keys <- function(about, arms = about$arms, groups = term_labels(about)) {
  list(term = rep(groups, each = length(arms)), arm = rep(arms, length(groups)))
}
