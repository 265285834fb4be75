# The source of a table in a database. No row, and no row per stratum, comes back.

database_source <- function(terms, env, data, arguments, needs_rows, many, options) {
  check_database_forms(terms, arguments, needs_rows)
  shown <- c(
    lapply(c(terms[c("outcome", "treatment")], event_terms(terms$outcome)), term_name),
    argument_names(arguments$columns)
  )
  with_database(data, function(db) {
    read <- read_bundles(choose_columns(db, data, terms, env, arguments, shown))
    db <- read$db
    found <- read$found
    check_findings(db, found, shown, arguments$missing)
    outcome <- database_outcome(db, shown$outcome, found[["text_y"]] > 0)
    arms <- database_arms(db, outcome, shown$treatment, arguments$reference, many)
    outcome$extent <- arms$extent
    check_outcome_extent(outcome$extent, shown$outcome)
    if (is.null(shown$events)) {
      warn_outcome(outcome$extent, shown$outcome, !is.null(shown$counts))
      warn_shares(terms$outcome, outcome$extent, shown)
    }
    check_people(arms$people)
    check_totals(list(weights = arms$weights), arms["weights"], shown)
    levels <- count_levels(db, c(db$confounders, db$by))
    warn_imputations(db)

    about <- new_about(
      shown,
      arms,
      outcome,
      levels = stats::setNames(levels[db$confounders], db$names[db$confounders]),
      subgroups = NULL,
      dropped = found[["dropped"]] + found[["undecided"]],
      weightless = found[["weightless"]],
      crossed = if (length(db$by) > 1L) TRUE
    )
    plan <- plan_pools(db, about, outcome, arms, options)
    pooled <- fetch_pools(db, plan, arms$people)
    about <- revise_about(about, subgroups = pooled$subgroups)
    new_source(about, pools = pooled$pools, origin = plan$origin, extent = outcome$extent)
  })
}

check_database_forms <- function(terms, arguments, needs_rows) {
  if (rlang::is_call(strip_brackets(terms$outcome), "Surv")) {
    refuse(
      "A time to an event needs each person's time in order, and those stay in the database.",
      i = "Count the rows by time, status, treatment and confounders with {.fn dplyr::count},
           collect them, and use {.arg counts}.",
      kind = "unsupported"
    )
  }
  sets <- if (any(vapply(terms$confounders, is_codes_call, NA))) "A set of codes after the bar"
  for (what in c(needs_rows, sets, if (!is.null(arguments$columns$cluster)) "`cluster`")) {
    refuse(
      "{what} needs the rows, which stay in the database.",
      i = "Fetch them with {.code dplyr::collect()}.",
      kind = "unsupported"
    )
  }
}
