# The steps from a user's table to its profile.

# A pool has a column for each pair of arms, and engines limit the columns.
most_arms <- 20L

# The plan that R/db-profile.R describes. `options` are those of the front function.
plan_pools <- function(db, about, outcome, arms, options) {
  check_many_arms(list(estimand = options$estimand %||% "ATE"), about)
  list(
    outcome = outcome$sql,
    arm = arms$sql,
    arms = length(arms$labels),
    origin = if (db$careful && !is_binary(outcome$extent)) arms$mean else 0,
    heaviest = arms$weights$most,
    estimand = options$estimand %||% "ATE",
    within = options$within,
    range = if (!is.null(options$within)) check_bounds(options, options$range, about)$range
  )
}

# Runs the queries that `plan` calls for, and gives each row of theirs its subgroup.
fetch_pools <- function(db, plan, people) {
  run <- function(step, query) {
    db$announce(step)
    pools <- query(db, plan)
    # Bundles that could not be staged are computed anew for each query.
    if (!isTRUE(all.equal(sum(pools$strata * colSums(pools$people)), people, tolerance = 1e-14))) {
      refuse(
        "The data changed while it was being read.",
        i = "Use a connection that may create a temporary table, or a repeatable-read transaction.",
        kind = "database"
      )
    }
    pools
  }
  pools <- list(profile = run("pooling the strata", fetch_profile))
  pools$weighed <- if (!is.null(plan$heaviest)) run("summing the weights", fetch_weighed)
  pools$strain <- if (!is.null(plan$within)) run("checking `within`", fetch_strain)
  rows <- vapply(pools, function(one) nrow(one$found), 0L)
  by <- if (length(db$by) > 0L) {
    labels <- names(by_labels(db))
    found <- do.call(rbind, lapply(pools, function(one) one$found[labels]))
    columns <- lapply(db$by, function(column) fetched_column(db, column, found))
    cross_subgroups(stats::setNames(columns, db$names[db$by]))
  }
  groups <- split(if (is.null(by)) rep(1L, sum(rows)) else rs_codes(by), rep(seq_along(rows), rows))
  pools <- Map(\(one, group) c(one[names(one) != "found"], list(group = group)), pools, groups)
  list(pools = c(pools, plan["estimand"]), subgroups = by$labels)
}

# Gives `db` a term and a name for each column of the bundles.
choose_columns <- function(db, data, terms, env, arguments, shown) {
  main <- c(event_terms(terms$outcome) %||% terms["outcome"], terms["treatment"])
  given <- arguments$columns
  by <- if (!is.null(given$by)) by_terms(given$by)
  stacked <- setdiff(intersect(imputation_columns, database_columns(data)), names(by))
  quosures <- function(exprs) lapply(exprs, rlang::new_quosure, env)
  roles <- c(quosures(main), given[intersect(c("counts", "weights", "subset"), names(given))])
  aliases <- c(outcome = "y", events = "e", non_events = "f", treatment = "a")
  aliases <- c(aliases, counts = "w", weights = "u", subset = "s")[names(roles)]
  groups <- sprintf("g%d", seq_along(by))
  confounders <- sprintf("x%d", seq_along(terms$confounders))
  imputations <- sprintf("i%d", seq_along(stacked))
  db <- revise_database(
    db,
    by = groups,
    confounders = confounders,
    imputations = imputations,
    required = c(setdiff(aliases, "s"), groups, if (arguments$missing != "level") confounders),
    names = stats::setNames(
      c(unlist(shown[names(roles)]), names(by), names(terms$confounders), stacked),
      c(aliases, groups, confounders, imputations)
    )
  )
  all <- c(roles, by, quosures(c(terms$confounders, rlang::syms(stacked))))
  db <- translate_terms(db, data, stats::setNames(all, names(db$names)))
  terms <- check_kinds(db)
  compared <- unique(unlist(lapply(terms, \(term) vapply(term$comparisons, `[[`, "", "key"))))
  terms[sprintf("c%d", seq_along(compared))] <- lapply(compared, new_term, "text")
  revise_database(db, terms = terms, compared = compared)
}

# Gives the terms, once each is of a kind that its role allows.
check_kinds <- function(db) {
  terms <- db$terms
  kind <- function(column) terms[[column]]$kind %||% "absent"
  if (kind("y") %in% c("date", "time")) {
    refuse(
      "The outcome {show_names(db$names[['y']])} must be numbers, not dates or times.",
      "outcome"
    )
  }
  for (column in amount_columns) {
    if (kind(column) %in% c("text", "date", "time")) {
      role <- amount_role(column)
      refuse("The {role} {show_names(db$names[[column]])} must be numbers.", role)
    }
  }
  if (kind("s") == "any") {
    # SQLite holds TRUE and FALSE as 1 and 0.
    flag <- terms$s$sql
    terms$s$doubts <- c(terms$s$doubts, paste(flag, "NOT IN (0, 1)"))
    terms$s[c("sql", "kind")] <- list(sprintf("(%s <> 0)", flag), "boolean")
  }
  if (!kind("s") %in% c("boolean", "absent")) {
    refuse(
      "In a database, {.arg subset} must be TRUE or FALSE for each row, and
       {show_names(db$names[['s']])} is not. Rows have no numbers there.",
      i = "To choose by a column's value, compare it, as in {.code subset = eligible == 1}.",
      kind = "subset"
    )
  }
  terms
}

# Says what the inspection of the bundles `found`, as for data in memory.
check_findings <- function(db, found, shown, missing) {
  if (found[["chosen"]] == 0 && !is.null(shown$subset)) {
    read_subset(FALSE, shown$subset, 1L)
  }
  check_rows(min(found[["chosen"]], 1))
  for (column in names(db$names)[which(found[paste0("doubt_", names(db$names))] > 0)]) {
    warn_engine_decides(db$names[[column]], "it meets values that SQL and R treat differently")
  }
  labels <- fetch_labels(db, sprintf("c%d", seq_along(db$compared)), db$staged_bundles)
  names(labels) <- db$compared
  columns <- names(db$names)
  for (group in split(columns, sub("[yefa]", "main", sub("x.*", "x", columns)))) {
    comparisons <- do.call(c, lapply(db$terms[group], `[[`, "comparisons"))
    warn_comparisons(comparisons, labels, strict = "a" %in% group)
  }
  for (column in intersect(amount_columns, columns)) {
    if (found[[paste0("text_", column)]] > 0) {
      text <- fetch_values(db, column, 50L, from = clean_bundles(db, column))
      text <- text[is.na(text[[2L]]) & !is.na(text[[1L]]), 1L]
      as_numbers(text, db$names[[column]], amount_role(column))
    }
    if (!is.na(found[[paste0("low_", column)]])) {
      check_amounts(found_extent(found, column), db$names[[column]], amount_role(column))
    }
  }
  if (!is.null(shown$events)) {
    warn_totals(list(events = found[["fewer"]], non_events = 0), shown)
  }
  gaps <- stats::setNames(found[paste0("no_", db$required)], db$names[db$required])
  left <- found[["present"]] > found[["dropped"]] + found[["weightless"]]
  gaps <- c(gaps[!duplicated(names(gaps))], stats::setNames(found["undecided"], shown$subset))
  report_missing(gaps, found[["dropped"]] + found[["undecided"]], missing, left)
  report_weightless(found[["weightless"]])
}

# SQL for the mean outcome of a bundle, and for text the label of the event.
database_outcome <- function(db, name, is_text) {
  found <- if (is_text) fetch_values(db, "y", 1000L)
  if (!anyNA(found$number_y)) {
    return(list(sql = "mean"))
  }
  column <- fetched_column(db, "y", found)
  levels <- read_outcome_levels(column, name)
  sql <- sql_double(db, sql_recode(db, "y", found, levels$numbers[rs_codes(column)]))
  list(sql = sql, event = levels$event)
}

# The arms, and from the same pass the people, the outcome's mean, and the extents.
database_arms <- function(db, outcome, name, reference, many) {
  y <- outcome$sql
  weighted <- "u" %in% names(db$terms)
  ends <- if (y == "mean") c("low", "high") else c(y, y)
  summaries <- c(
    people = "SUM(people)",
    total = sprintf("SUM(people * %s)", y),
    low = sql_double(db, sprintf("MIN(%s)", ends[[1L]])),
    high = sql_double(db, sprintf("MAX(%s)", ends[[2L]])),
    part = if (y == "mean") "MAX(part)" else "0",
    if (weighted) c(lightest = "MIN(weight)", heaviest = "MAX(weight)")
  )
  found <- fetch_values(db, "a", limits$arms + 1L, summaries)
  column <- fetched_column(db, "a", found)
  if (nrow(found) > limits$arms) {
    refuse(
      "The treatment {show_names(name)} has {nrow(found)} or more values, such as
       {show_values(column$labels[1:3])}, which is too many to compare.",
      "treatment"
    )
  }
  arms <- read_arms(column, name, reference, many = many)
  if (length(arms$labels) > most_arms) {
    refuse(
      "The treatment {show_names(name)} has {length(arms$labels)} arms, and the limit in a
       database is {most_arms}.",
      i = "Count the rows with {.fn dplyr::count}, collect them, and use {.arg counts}.",
      kind = "limit"
    )
  }
  arms$weights <- if (weighted) list(least = min(found$lightest), most = max(found$heaviest))
  arms$sql <- sql_recode(db, "a", found, arms$sides[rs_codes(column)] - 1L)
  arms$people <- sum(found$people)
  arms$mean <- sum(found$total) / arms$people
  arms$extent <- list(least = min(found$low), most = max(found$high), whole = all(found$part == 0))
  arms
}

warn_imputations <- function(db) {
  for (column in db$imputations) {
    numbers <- fetch_values(db, column, most_labels)[1L]
    warn_stacked(stats::setNames(numbers, db$names[[column]]), list(), NULL)
  }
}
