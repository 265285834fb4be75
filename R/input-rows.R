# From a formula's terms and data in memory to the coded rows that the core reads.

# Codes the categories and scans the numbers, in the rows that can be used.
read_rows <- function(values, shown, missing) {
  roles <- values$roles
  amounts <- intersect(c("events", "non_events", "counts", "weights"), names(roles))
  numeric <- c(
    if (!is.null(roles$outcome) && !is_categorical_outcome(roles$outcome)) "outcome",
    intersect(c("duration", "status", "time"), names(roles)),
    amounts
  )
  kinds <- replace(numeric, numeric %in% c("events", "non_events"), "counts")
  kinds[kinds == "duration"] <- "time"
  numbers <- Map(as_numbers, roles[numeric], shown[numeric], kinds)
  survey <- function(selection) {
    groups <- list(roles = roles[setdiff(names(roles), numeric)], by = values$by)
    groups$censoring <- values$censoring
    survey_rows(values$confounders, groups, numbers, selection, missing)
  }
  read <- survey(list(n = values$rows, keep = values$chosen$keep))
  for (at in which(numeric %in% amounts)) {
    check_amounts(read$scans[[at]], shown[[numeric[[at]]]], kinds[[at]])
  }
  by_name <- function(columns) stats::setNames(columns, unlist(shown[names(columns)]))
  people <- if (!is.null(shown$events)) as.double(numbers$events) + numbers$non_events
  selected <- select_rows(
    c(by_name(read$roles), read$by, read$censoring, read$confounders),
    by_name(numbers),
    read$scans,
    missing,
    multiply(numbers$counts, people),
    numbers$weights,
    values$chosen
  )
  kept <- sum(selected$keep %||% values$rows)
  selected$keep <- keep_timed(read, numbers, selected$keep, shown)
  selected$timeless <- kept - sum(selected$keep %||% values$rows)
  if (!identical(selected$keep, read$selection$keep)) {
    # Levels and values in the dropped rows must have no say.
    read <- survey(list(n = values$rows, keep = selected$keep))
  }
  c(read, list(numbers = numbers), selected[c("dropped", "weightless", "timeless")])
}

gather_values <- function(terms, env, data, quosures, shown) {
  outcome <- event_terms(terms$outcome) %||% survival_terms(terms$outcome, env)
  main <- c(outcome %||% terms["outcome"], terms["treatment"])
  roles <- evaluate_columns(stats::setNames(main, shown[names(main)]), data, env, strict = TRUE)
  roles <- split_survival(stats::setNames(roles, names(main)), shown$outcome)
  confounders <- evaluate_columns(terms$confounders, data, env)
  other <- function(quosure, name) {
    expr <- stats::setNames(list(rlang::quo_get_expr(quosure)), name)
    evaluate_columns(expr, data, rlang::quo_get_env(quosure))[[1L]]
  }
  single <- setdiff(names(quosures), c("by", "censoring", "subset"))
  rows <- check_rows(if (is.data.frame(data)) nrow(data) else max(vapply(roles, NROW, 0)))
  roles <- c(roles, Map(other, quosures[single], shown[single]))
  roles <- Map(check_column, roles, shown[names(roles)], rows)
  follow_up <- follow_up_terms(terms, env, data, quosures)
  for (role in intersect(c("duration", "time"), names(roles))) {
    term <- follow_up$time
    roles[[role]] <- with_trusted_unit(roles[[role]], term, follow_up$made_from(term))
  }
  raw <- roles$status %||% roles$outcome
  status <- if (!is.null(roles$status)) read_status(roles$status, shown$status)
  roles$status <- status$values
  crossed <- function(quosure) {
    terms <- if (!is.null(quosure)) by_terms(quosure)
    if (!is.null(terms)) Map(check_column, Map(other, terms, names(terms)), names(terms), rows)
  }
  list(
    rows = rows,
    roles = roles,
    status = status[c("labels", "causes")],
    terms = follow_up,
    raw = raw,
    confounders = Map(check_column, confounders, names(confounders), rows),
    by = crossed(quosures$by),
    censoring = crossed(quosures$censoring),
    chosen = if (!is.null(quosures$subset)) {
      read_subset(other(quosures$subset, shown$subset), shown$subset, rows)
    }
  )
}

survey_rows <- function(confounders, groups, numbers, selection, missing) {
  groups$confounders <- confounders
  coded <- code_columns(do.call(c, unname(groups)), selection)
  read <- split(coded, factor(rep(names(groups), lengths(groups)), names(groups)))
  if (missing == "level") {
    read$confounders <- lapply(read$confounders, keep_missing)
    read$censoring <- lapply(read$censoring, keep_missing)
  }
  c(read, list(selection = selection, scans = lapply(numbers, scan_numbers, selection)))
}
