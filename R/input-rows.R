# From a formula's terms and data in memory to coded columns, in the rows that can be used.

# Each term's values, by its role. `shown` names each role's column, and `kind` the kind of outcome,
# which a `Surv()` decides unless the front function's own takes one.
gather_values <- function(terms, env, data, quosures, kind) {
  adjust <- if (!is.null(terms$adjust)) {
    evaluate_columns(terms$adjust, data, attr(terms$adjust, "env"))
  }
  parts <- outcome_parts(terms$outcome, env)
  main <- c(parts, terms["treatment"])
  named <- c(terms["outcome"], main[names(main) != "outcome"])
  shown <- c(lapply(named, term_name), argument_names(quosures))
  roles <- evaluate_columns(stats::setNames(main, shown[names(main)]), data, env, strict = TRUE)
  names(roles) <- names(main)
  confounders <- evaluate_columns(terms$confounders, data, env)
  other <- function(quosure, name) {
    expr <- stats::setNames(list(rlang::quo_get_expr(quosure)), name)
    evaluate_columns(expr, data, rlang::quo_get_env(quosure))[[1L]]
  }
  single <- names(quosures)[!names(quosures) %in% c("by", "censoring", "subset")]
  rows <- check_rows(if (is.data.frame(data)) nrow(data) else max(vapply(roles, NROW, 0)))
  values <- list(
    rows = rows,
    data = data,
    shown = shown,
    roles = c(roles, if (length(single) > 0L) Map(other, quosures[single], shown[single])),
    # The terms of the roles, to see what each was made from.
    terms = c(lapply(named, rlang::new_quosure, env), quosures[single])
  )
  timed <- !is.null(roles$status) || inherits(roles$outcome, "Surv")
  if (timed && !identical(kind$feature, "Surv")) {
    refuse_responses(kind, "take a `Surv()` outcome")
    kind <- kind_named("survival", list())
  }
  values <- gather_roles(kind, c(values, list(kind = kind)))
  values$roles <- check_columns(values$roles, rows, values$shown[names(values$roles)])
  crossed <- function(quosure) {
    terms <- if (!is.null(quosure)) by_terms(quosure)
    if (!is.null(terms)) check_columns(Map(other, terms, names(terms)), rows)
  }
  subset <- quosures$subset
  c(
    values,
    list(
      confounders = check_columns(confounders, rows),
      adjust = if (!is.null(adjust)) Map(adjust_values, adjust, names(adjust), rows),
      given = adjust,
      by = crossed(quosures$by),
      censoring = crossed(quosures$censoring),
      chosen = if (!is.null(subset)) read_subset(other(subset, shown$subset), shown$subset, rows)
    )
  )
}

refuse_responses <- function(kind, verb) {
  for (name in names(kind$responses)) {
    refuse(
      "A fit with {.arg {name}} cannot {verb}.",
      i = "Give a formula and a data frame, with the outcome and {.arg {name}} as columns.",
      kind = "unsupported"
    )
  }
}

# The term that gave a role, and the columns that it was `made_from`.
role_term <- function(values, role) {
  quosure <- values$terms[[role]] %||% values$terms$outcome
  term <- rlang::quo_get_expr(quosure)
  inputs <- term_inputs(term, values$data, rlang::quo_get_env(quosure))
  list(term = term, made_from = inputs[lengths(inputs) == values$rows])
}

# What an error calls the numbers of each role.
number_roles <- c(events = "counts", non_events = "counts", counts = "counts", weights = "weights")

# Codes the categories and scans the numbers.
read_rows <- function(values, missing) {
  roles <- values$roles
  shown <- values$shown
  plain <- !is.null(roles$outcome) && !is_categorical_outcome(roles$outcome)
  kind <- values$kind
  words <- c(outcome = if (plain) "outcome", kind$numbers, kind$responses, number_roles)
  words <- words[names(words) %in% names(roles)]
  numbers <- roles[names(words)]
  for (role in names(words)) {
    numbers[role] <- list(as_numbers(roles[[role]], shown[[role]], words[[role]]))
  }
  groups <- list(roles = roles[!names(roles) %in% names(words)], by = values$by)
  groups$censoring <- values$censoring
  groups$confounders <- values$confounders
  gapped <- NULL
  if (!is.null(values$adjust)) {
    categorical <- vapply(values$adjust, adjust_kind, "") == "category"
    groups$adjust <- values$adjust[categorical]
    gapped <- if (missing != "level" && !all(categorical)) {
      Filter(anyNA, values$adjust[!categorical])
    }
  }
  read <- code_rows(groups, numbers, list(n = values$rows, keep = values$chosen$keep), missing)
  for (role in names(words)[names(words) %in% names(number_roles)]) {
    check_amounts(read$scans[[role]], shown[[role]], words[[role]])
  }
  by_name <- function(columns) `names<-`(columns, as.character(shown[names(columns)]))
  people <- if (!is.null(shown$events)) as.double(numbers$events) + numbers$non_events
  needed <- if (kind$keeps_unseen) \(columns) columns[names(columns) != "outcome"] else identity
  selected <- select_rows(
    c(by_name(needed(read$roles)), read$by, read$censoring, read$confounders, read$adjust),
    c(by_name(needed(numbers)), gapped),
    c(needed(read$scans), rep(list(list(missing = TRUE)), length(gapped))),
    if (kind$needs_every_row) "silent" else missing,
    multiply(numbers$counts, people),
    numbers$weights,
    values$chosen
  )
  keep <- usable_rows(kind, read, selected$keep, shown)
  unusable <- sum(selected$keep %||% values$rows) - sum(keep %||% values$rows)
  if (!identical(keep, read$selection$keep)) {
    # Levels and values in the dropped rows must have no say.
    read <- code_rows(groups, numbers, list(n = values$rows, keep = keep), missing)
  }
  c(read, selected[c("dropped", "weightless", "gaps")], list(unusable = unusable))
}

# `groups` are lists of categorical columns, which come back coded under the same names.
code_rows <- function(groups, numbers, selection, missing) {
  coded <- code_columns(do.call(c, unname(groups)), selection, crossed = TRUE)
  group <- rep(seq_along(groups), lengths(groups))
  read <- groups
  for (at in seq_along(groups)) {
    read[at] <- list(coded[group == at])
  }
  if (missing == "level") {
    read$confounders <- lapply(read$confounders, keep_missing)
    read$censoring <- lapply(read$censoring, keep_missing)
    read$adjust <- lapply(read$adjust, keep_missing)
  }
  scans <- lapply(numbers, scan_numbers, selection)
  c(read, list(selection = selection, numbers = numbers, scans = scans))
}
