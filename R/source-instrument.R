# An instrument. It takes the treatment's place as the arms, and the treatment taken becomes a
# second outcome.

with_instrument <- function(source) {
  about <- source$about
  instrument <- source$instrument
  check_instrument(instrument, source)
  taken <- rs_codes(source$treatment)
  if (!is.null(source$follow_up)) {
    source <- with_censoring_by(source, numbered_column(taken, source$keep), about$arms)
  }
  treated <- sum(as.double(.subset((taken == 2L) * (source$counts %||% 1), kept_rows(source))))
  revise_source(
    describe_source(
      source,
      kind = "instrument",
      taken = c(about[c("treatment", "arms", "arms_rule")], treated = treated),
      treatment = instrument$name,
      arms = show_text(value_labels(instrument), 1000L),
      arms_rule = "meaning"
    ),
    treatment = instrument,
    instrument = NULL,
    responses = list(taken = replace(taken, is.na(taken), 1L) - 1L)
  )
}

check_instrument <- function(instrument, source) {
  if (is.null(instrument)) {
    refuse("{.arg instrument} is needed: the column that moves the treatment.", "argument")
  }
  labels <- value_labels(instrument)
  if (length(labels) != 2L) {
    refuse(
      "The instrument {show_names(instrument$name)} must have two values, but has
       {show_count(length(labels))}: {show_values(labels)}.",
      i = if (length(labels) > 2L) {
        paste(
          "Cut it in two before you see any result, as with `distance > 10`, or keep two",
          "values with {.arg subset}."
        )
      } else {
        "One that is the same for everyone can move nobody."
      },
      kind = "instrument"
    )
  }
  terms <- source$terms
  places <- list(
    `the outcome` = list(terms$outcome),
    `the treatment` = list(terms$treatment),
    `the confounders` = terms$confounders,
    "`adjust`" = terms$adjust
  )
  check_apart(rlang::quo_get_expr(source$arguments$columns$instrument), "instrument", places, NULL)
}

# Those who take a drug are often lost at another pace than those who do not.
with_censoring_by <- function(source, column, labels) {
  column$labels <- labels
  survival <- source$about$survival
  follow_up <- replace(source$follow_up, "predictors", list(list(column)))
  if (!isTRUE(survival$modelled)) {
    follow_up$within <- column
    survival$groups <- source$about$treatment
  }
  survival$censoring <- source$about$treatment
  describe_source(revise_source(source, follow_up = follow_up), survival = survival)
}
