# Reads a cohort's dates for strata_followup(), and finds first events in a long table in memory.

check_followup_data <- function(data) {
  if (!is.data.frame(data)) {
    refuse(
      c(
        "{.arg data} must be a data frame, not of class {show_values(class(data)[1L])}.",
        i = "Use {.fn as.data.frame} or {.fn dplyr::collect}. Only {.arg from} may be in a database."
      ),
      "data"
    )
  }
  check_rows(nrow(data))
  taken <- intersect(c("time", "status"), names(data))
  if (length(taken) > 0L) {
    refuse(
      c(
        "{.arg data} has {show_names(taken)}, which would be overwritten.",
        i = "Rename or drop it."
      ),
      "column"
    )
  }
  data
}

# The `cohort`'s ids; the quosures `date` and `outcome`, among `columns`; `index` as read_days()
# gives it; each row's `end` and `death` in days, with Inf for the living; `lag` and `washout`; and
# the `names` of the arguments. It serves as the `window` of the functions that read claims.
plan_followup <- function(data, columns, keys, lag, washout) {
  in_days <- function(days, name, most) {
    days <- if (inherits(days, "difftime")) as.double(days, units = "days") else days
    check_number(days, name, 0, most, whole = TRUE)
  }
  plan <- list(lag = in_days(lag, "lag", 1e5), washout = in_days(washout, "washout", Inf))
  env <- list2env(unclass(data)[nzchar(names(data))], parent = rlang::quo_get_env(keys$by))
  plan$cohort <- read_ids(rlang::quo_set_env(keys$by, env), columns, env)
  ids <- check_column(plan$cohort$ids, plan$cohort$name, nrow(data))
  refuse_rows(is.na(ids), "The id is missing", "Such a row can have no records. Leave it out.")
  keys[c("date", "outcome")] <- lapply(keys[c("date", "outcome")], one_term, columns)
  own <- c("index", "end", "death")
  keys[own] <- lapply(keys[own], one_term, names(data))
  plan$names <- vapply(keys, function(key) term_name(plain_language(key)), "")
  c(plan, keys[c("date", "outcome")], read_exits(data, keys, plan$names))
}

one_term <- function(quosure, columns) {
  terms <- long_quosures(list(quosure), columns)
  if (length(terms) > 1L) {
    refuse("One column is needed, not {show_names(names(terms))}.", "column")
  }
  terms[[1L]]
}

term_values <- function(quosure, name, table) {
  expr <- stats::setNames(list(rlang::quo_get_expr(quosure)), name)
  evaluate_columns(expr, table, rlang::quo_get_env(quosure))[[1L]]
}

read_exits <- function(data, keys, names) {
  shown <- lapply(names, show_names)
  read <- function(role, zone = NULL) {
    values <- term_values(keys[[role]], names[[role]], data)
    if (is.null(values) && role == "death") {
      return(list(days = NA, absent = TRUE))
    }
    dates <- read_days(values, names[[role]], zone)
    if (length(dates$days) == 1L && role != "death") {
      dates$days <- rep_len(dates$days, nrow(data))
    }
    check_column(dates$days, names[[role]], nrow(data))
    if (role != "death") {
      problem <- paste("The", role, shown[[role]], "is missing")
      refuse_rows(is.na(dates$days), problem, "Everyone needs one. Fill it in, or leave them out.")
    }
    dates
  }
  index <- read("index")
  exits <- lapply(c(end = "end", death = "death"), read, index$zone)
  if (!isTRUE(exits$death$absent)) {
    check_deaths(exits$death, shown$death)
  }
  for (role in names(Filter(function(dates) !is.null(dates$range), exits))) {
    check_window(
      list(index = index, names = c(date = names[[role]], names["index"])),
      exits[[role]]
    )
    problem <- paste("The", role, shown[[role]], "is before the index", shown$index)
    refuse_rows(exits[[role]]$days < index$days, problem, "Correct the dates, or leave them out.")
  }
  death <- rep_len(as.double(exits$death$days), nrow(data))
  list(index = index, end = exits$end$days, death = replace(death, is.na(death), Inf))
}

check_deaths <- function(deaths, shown) {
  if (is.null(deaths$range)) {
    caution("The death {shown} is missing in every row, so nobody is taken to have died.", "dates")
  } else if (!deaths$calendar && all(deaths$range %in% 0:1) && sum(!is.na(deaths$days)) > 1L) {
    refuse(
      "{shown} is a flag, but {.arg death} is the day of death, or NA for the living.",
      "dates"
    )
  }
}

refuse_rows <- function(bad, problem, remedy) {
  if (any(bad, na.rm = TRUE)) {
    rows <- which(bad)
    refuse(
      c(
        "{problem} in {show_count(length(rows), 'row')} of {.arg data}: {show_values(rows, 3L)}.",
        i = remedy
      ),
      "followup"
    )
  }
}

# For each row of the cohort, its `person` and the day of its `first` record of the outcome since
# its washout began, or Inf. Also the `matches` of the ids, and how the `dates` were read.
gather_first_events <- function(from, plan) {
  ids <- from[[plan$cohort$name]]
  rows <- length(check_column(ids, plan$cohort$name, length(ids)))
  values <- function(role) {
    found <- term_values(plan[[role]], plan$names[[role]], from)
    check_column(if (isTRUE(found)) rep(TRUE, rows) else found, plan$names[[role]], rows)
  }
  met <- values("outcome")
  flags <- is.logical(met) || (is.numeric(met) && all(met %in% c(0, 1, NA)))
  hits <- if (flags) which(if (is.logical(met)) met else met == 1)
  check_outcome_met(plan, flags, length(hits))
  gaps <- if (anyNA(met)) which(is.na(met))

  # Only these rows' ids are read, with one row of each id to count those that match.
  distinct <- core(rs_distinct, list(ids), list(n = rows), work = rows)[[1L]]
  ids <- plain_ids(stored_values(ids, c(hits, gaps, distinct)))
  link <- link_ids(plan$cohort$ids, ids)
  strangers <- unique(ids[is.na(link$of_table) & !is.na(ids)])
  found <- tabulate(link$of_table, length(link$people)) > 0L
  matches <- check_matches(new_matches(link, found, strangers, length(strangers)))

  dates <- read_days(values("date")[hits], plan$names[["date"]], plan$index$zone)
  check_window(plan, dates)
  person <- link$of_table[seq_along(hits)]
  undecided <- sum(!is.na(link$of_table[length(hits) + seq_along(gaps)]))
  undated <- sum(is.na(dates$days) & !is.na(person))
  check_records(plan, undecided, undated, sum(is.na(ids[seq_along(hits)])))
  first <- first_days(person, dates$days, link$of_cohort, plan$index$days - plan$washout)
  list(first = first, person = link$of_cohort, matches = matches, dates = dates[-1L])
}

# The first of each `wanted` person's `days` that is not before `since`, or Inf.
first_days <- function(person, days, wanted, since) {
  sorted <- order(person, days, na.last = NA, method = "radix")
  count <- tabulate(person, max(wanted))
  at <- (cumsum(count) - count + 1L)[wanted]
  last <- at + count[wanted] - 1L
  # Each row steps along its own person's records, past those that are too early.
  early <- which(at <= last)
  while (
    length(early <- early[at[early] <= last[early] & days[sorted[at[early]]] < since[early]])
  ) {
    at[early] <- at[early] + 1L
  }
  replace(as.double(days[sorted[at]]), at > last, Inf)
}

check_outcome_met <- function(plan, flags, hits) {
  if (!flags || hits == 0) {
    refuse(
      c(
        "The outcome {show_names(plan$names[['outcome']])} is
         {if (flags) 'true of no row of' else 'not TRUE or FALSE for each row of'} {.arg from}.",
        i = "Compare a column with values as it spells them, as in `icd %in% c(\"I21.0\", \"I21.1\")`."
      ),
      "outcome"
    )
  }
}

check_matches <- function(matches) {
  warn_rounded_ids(matches$people, "The cohort")
  warn_rounded_ids(matches$strangers, "`from`")
  warn_padded_ids(matches$people[!matches$found], matches$strangers)
  if (!any(matches$found)) {
    refuse(
      c(
        "No id of the cohort is in {.arg from}.",
        i = "The cohort has {show_values(matches$people, 3L)}. The table has
             {if (length(matches$strangers) > 0L) show_values(matches$strangers, 3L) else 'none'}."
      ),
      "followup"
    )
  }
  matches
}

# The cohort has `undecided` records, and `undated` ones of the outcome. `nameless` ones have no id.
check_records <- function(plan, undecided, undated, nameless) {
  if (undecided > 0) {
    refuse(
      c(
        "The outcome {show_names(plan$names[['outcome']])} is NA in
         {show_count(undecided, 'record')} of the cohort, as where a code is missing or blank.",
        i = "If those are not the outcome, write `({show_text(plan$names[['outcome']], 300L)}) %in% TRUE`."
      ),
      "outcome"
    )
  }
  if (undated > 0) {
    refuse(
      c(
        "The date {show_names(plan$names[['date']])} is missing in {show_count(undated, 'record')}
         of the cohort's outcome, so a new case cannot be told from a prevalent one.",
        i = "Fill in the dates, or leave those people out of {.arg data}."
      ),
      "dates"
    )
  }
  if (nameless > 0) {
    caution(
      "Not used, for want of an id: {show_count(nameless, 'record')} of the outcome.",
      "followup"
    )
  }
}
