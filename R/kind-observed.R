# A mean whose missing values are modelled, so that it describes everyone who was enrolled.

observed_kind <- function(x) {
  new_kind(
    "observed",
    problem = "observed",
    keeps_unseen = TRUE,
    arm_columns = "missing",
    totals = list(n.missing = x$about$unseen),
    parent = mean_kind(x)
  )
}

#' @export
gather_roles.observed_kind <- function(kind, values) {
  if (!is.null(values$shown$events)) {
    refuse(
      "{.fn cbind} counts only those who were seen, so no outcome can be modelled as missing.",
      i = "Give a row for each outcome, with NA as one of them, and the people in {.arg counts}.",
      kind = "unsupported"
    )
  }
  values
}

#' @export
usable_rows.observed_kind <- function(kind, read, keep, shown) {
  outcome <- read$numbers$outcome %||% rs_codes(read$roles$outcome)
  if (all(is.na(.subset(outcome, keep %||% TRUE)))) {
    refuse("The outcome {show_names(shown$outcome)} is missing in every row.", "empty")
  }
  keep
}

# The core reads no outcome that was not seen, but needs a number in its place.
#' @export
finish_source.observed_kind <- function(kind, source, values, read) {
  source <- NextMethod()
  outcome <- as.double(unclass(source$outcome))
  unseen <- is.na(outcome)
  rows <- kept_rows(source)
  source <- revise_source(
    source,
    outcome = replace(outcome, unseen, source$extent$least),
    responses = list(seen = as.double(!unseen))
  )
  describe_source(
    source,
    unseen = sum(unseen[rows] * as.double(.subset(source$counts, rows) %||% 1))
  )
}

# The core counts those who were seen. Its means stay theirs, and the head counts become everyone's.
#' @export
fit_kind.observed_kind <- function(kind, source, options, call, work) {
  result <- solve_problem(source, options)
  own <- seq_len(source$n) <= source$n - sum(source$about$population$rows)
  enrolled <- revise_source(source, keep = own & (source$keep %||% TRUE))
  enrolled <- core(rs_diagnose, enrolled, FALSE, work = source_work(source))$overlap
  unseen <- enrolled$arms$people - result$overlap$arms$people
  for (table in names(enrolled)) {
    heads <- !grepl("^(mean|bias|events)", names(enrolled[[table]]))
    result$overlap[[table]][heads] <- enrolled[[table]][heads]
  }
  fit <- new_fit(result, source, options, call, "strata_ate")
  fit$arms$missing <- unseen[stored_arm_order(source$about, length(unseen))]
  fit
}

#' @export
outcome_lines.observed_kind <- function(kind, x, brief = FALSE) {
  if (brief || x$about$unseen == 0) {
    return(if (!brief) "No outcome is missing.")
  }
  sums <- rowsum(cbind(x$arms$missing, x$arms$nobs), match(x$arms$label, x$about$arms))
  arms <- arm_nouns(x$about)
  each <- sentence(
    "{show_count(sums[, 1L])} of {show_count(sums[, 2L])} {arms} ({show_share(sums[, 1L] / sums[,
     2L])})"
  )
  say(
    "Outcome missing, and modelled: {show_list(each, 4L)}. Assumes that being seen is unrelated
     to the outcome among people with the same arm and confounders."
  )
}

#' @export
explain_caution.observed_kind <- function(kind, cause, value, x) {
  switch(
    cause,
    unseen = c(
      sentence(
        "{show_share(value)} of an arm had next to no chance of being seen, so the model
         extrapolates."
      ),
      "Their outcomes are guessed from others'. If they are a group of their own, leave it out."
    ),
    NextMethod()
  )
}
