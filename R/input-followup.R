# Reads a cohort's dates for strata_followup(), and finds first events in a long table in memory.

check_followup_data <- function(data) {
  if (!is.data.frame(data)) {
    refuse(
      "{.arg data} must be a data frame, not of class {show_values(class(data)[1L])}.",
      i = "Use {.fn as.data.frame} or {.fn dplyr::collect}. Only {.arg from} may be lazy.",
      kind = "data"
    )
  }
  check_rows(nrow(data))
  taken <- intersect(c("time", "status"), names(data))
  if (length(taken) > 0L) {
    refuse(
      "{.arg data} has {show_names(taken)}, which would be overwritten.",
      i = "Rename it first.",
      kind = "column"
    )
  }
  data
}

# The `cohort`'s ids; the quosures `date` and `outcome`, among `columns`; `index` as read_days()
# gives it; each row's `end` and `death` in days, with Inf for the living; whether death is
# `competing`; `lag` and `washout`; the `later` dates as written; and the `names` of the arguments.
# It serves as the `window` of the functions that read claims.
plan_followup <- function(data, columns, keys, lag, washout) {
  in_days <- function(days, name, most) {
    days <- if (inherits(days, "difftime")) as.double(days, units = "days") else days
    check_number(days, name, 0, most, whole = TRUE)
  }
  plan <- list(lag = in_days(lag, "lag", 1e5), washout = in_days(washout, "washout", Inf))
  env <- list2env(unclass(data)[nzchar(names(data))], parent = rlang::quo_get_env(keys$by))
  plan$cohort <- read_ids(rlang::quo_set_env(keys$by, env), columns, env)
  ids <- check_column(plan$cohort$ids, plan$cohort$name, nrow(data))
  refuse_rows(is.na(ids), "The id is missing", "Such a row can have no records.")
  keys$date <- date_quosure(keys$date, columns)[[1L]]
  keys$outcome <- one_term(keys$outcome, columns)
  strays <- setdiff(intersect(all.vars(keys$outcome), names(data)), columns)
  known <- function(name) !is.function(get0(name, rlang::quo_get_env(keys$outcome), ifnotfound = c))
  for (name in Filter(Negate(known), strays)) {
    refuse(
      "{.arg outcome} uses {show_names(name)}, a column of {.arg data} and not of {.arg from}.",
      i = "It need only say which records are the outcome. Their dates are compared for you.",
      kind = "outcome"
    )
  }
  own <- c("index", "end", "death")
  keys[own] <- lapply(keys[own], one_term, names(data))
  plan$names <- vapply(keys, function(key) term_name(plain_language(key)), "")
  plan$later <- keys[c("end", "death")]
  c(plan, keys[c("date", "outcome")], read_followup_dates(data, c(keys, plan)))
}

one_term <- function(quosure, columns) {
  terms <- long_quosures(list(quosure), columns)
  if (length(terms) > 1L) {
    refuse("One column is needed, not {show_names(names(terms))}.", "column")
  }
  terms[[1L]]
}

# A constant may stand for every row. A summary may not: `min(died, last)` is a slip for `pmin()`.
term_values <- function(role, keys, table, rows) {
  expr <- rlang::quo_get_expr(keys[[role]])
  name <- keys$names[[role]]
  env <- with_quick_in(rlang::quo_get_env(keys[[role]]))
  values <- evaluate_columns(stats::setNames(list(expr), name), table, env)[[1L]]
  if (role == "death" && is.null(values) && !is.call(expr)) {
    return(NULL)
  }
  constant <- length(values) == 1L && length(columns_in(expr, names(table))) == 0L
  values <- if (constant && !role %in% c("date", "death")) rep(values, rows) else values
  check_column(values, name, rows)
}

# R's own `%in%` would take most of the time, so it is given each distinct text only once.
with_quick_in <- function(env) {
  among <- get0("%in%", env, "function", ifnotfound = `%in%`)
  quick <- function(x, table) {
    if (!rlang::is_bare_character(x) || length(x) < 2L) {
      return(among(x, table))
    }
    coded <- code_whole(x)
    coded$codes <- seq_along(coded$first)
    among(x[coded$first], table)[rs_codes(coded)]
  }
  list2env(list(`%in%` = quick), parent = env)
}

read_followup_dates <- function(data, keys) {
  read <- function(role, index = NULL) {
    values <- term_values(role, keys, data, nrow(data))
    if (is.null(values)) {
      return(list(days = rep(NA, nrow(data))))
    }
    name <- keys$names[[role]]
    dates <- read_days(values, name, index$zone)
    shown <- paste("The", role, show_names(name))
    if (role == "death") {
      check_deaths(dates, show_names(name))
    } else {
      refuse_rows(is.na(dates$days), paste(shown, "is missing"), "Everyone needs one.")
    }
    if (!is.null(index) && !is.null(dates$range)) {
      check_window(list(index = index, names = c(date = name, keys$names["index"])), dates)
      problem <- paste(shown, "is before the index", show_names(keys$names[["index"]]))
      refuse_rows(dates$days < index$days, problem, "Follow-up cannot stop before it starts.")
    }
    dates
  }
  index <- read("index")
  end <- read("end", index)$days
  death <- as.double(read("death", index)$days)
  living <- is.na(death)
  list(index = index, end = end, death = replace(death, living, Inf), competing = !all(living))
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

refuse_rows <- function(bad, problem, reason) {
  if (any(bad, na.rm = TRUE)) {
    refuse(
      "{problem} in {show_count(length(which(bad)), 'row')} of {.arg data}:
       {show_values(which(bad), 3L)}.",
      i = "{reason} Correct those rows, or leave them out.",
      kind = "followup"
    )
  }
}

# For each row of the cohort, its `person` and the day of its `first` record of the outcome since
# its washout began, or Inf. Also the `matches` of the ids, and how the `dates` were read.
gather_first_events <- function(from, plan) {
  ids <- from[[plan$cohort$name]]
  rows <- length(check_column(ids, plan$cohort$name, length(ids)))
  met <- term_values("outcome", plan, from, rows)
  flags <- is.logical(met) || (is.numeric(met) && all(met %in% c(0, 1, NA)))
  hits <- if (flags) which(if (is.logical(met)) met else met == 1)
  check_outcome_met(plan, flags, length(hits))
  gaps <- if (anyNA(met)) which(is.na(met))

  # Only these rows' ids are read, with one row of each id to count those that match.
  distinct <- core(rs_distinct, list(ids), list(n = rows), work = rows)[[1L]]
  ids <- stored_values(ids, c(hits, gaps, distinct))
  if (is.character(ids)) {
    # Trimming is slow, and the cohort's own spellings have had it.
    other <- which(!ids %in% plan$cohort$ids)
    ids[other] <- plain_ids(ids[other])
  }
  link <- link_ids(plan$cohort$ids, ids)
  strangers <- unique(ids[is.na(link$of_table) & !is.na(ids)])
  found <- tabulate(link$of_table, length(link$people)) > 0L
  matches <- check_matches(new_matches(link, found, strangers, length(strangers)))

  dates <- term_values("date", plan, from, rows)[hits]
  dates <- read_days(dates, plan$names[["date"]], plan$index$zone)
  check_window(plan, dates)
  person <- link$of_table[seq_along(hits)]
  undecided <- sum(!is.na(link$of_table[length(hits) + seq_along(gaps)]))
  undated <- sum(is.na(dates$days) & !is.na(person))
  check_records(plan, undecided, undated, sum(is.na(ids[seq_along(hits)])))
  first <- first_days(person, dates, link$of_cohort, plan$index$days - plan$washout)
  list(first = first, person = link$of_cohort, matches = matches, dates = dates[-1L])
}

# The first of each `wanted` person's `dates` that is not before `since`, or Inf. People are laid
# end to end on one line of days, so that one search serves them all.
first_days <- function(person, dates, wanted, since) {
  origin <- as.double(dates$range[[1L]])
  span <- dates$range[[2L]] - origin + 1
  places <- c(sort(person * span + (dates$days - origin), method = "quick"), Inf)
  start <- wanted * span
  passed <- findInterval(start + pmax(since - origin, 0), places, left.open = TRUE)
  offset <- places[passed + 1L] - start
  replace(offset + origin, offset >= span, Inf)
}

check_outcome_met <- function(plan, flags, hits) {
  if (!flags || hits == 0) {
    refuse(
      "The outcome {show_names(plan$names[['outcome']])} is
       {if (flags) 'true of no row of' else 'not TRUE or FALSE for each row of'} {.arg from}.",
      i = "Compare a column with values as it spells them, as in `icd == \"I21.0\"`.",
      kind = "outcome"
    )
  }
}

check_matches <- function(matches) {
  warn_rounded_ids(matches$people, "The cohort")
  warn_rounded_ids(matches$strangers, "`from`")
  warn_padded_ids(matches$people[!matches$found], matches$strangers)
  if (!any(matches$found)) {
    refuse(
      "No id of the cohort is in {.arg from}.",
      i = "The cohort has {show_values(matches$people, 3L)}. The table has
           {if (length(matches$strangers) > 0L) show_values(matches$strangers, 3L) else 'none'}.",
      kind = "followup"
    )
  }
  matches
}

# The cohort has `undecided` records, and `undated` ones of the outcome. `nameless` ones have no id.
check_records <- function(plan, undecided, undated, nameless) {
  if (undecided > 0) {
    refuse(
      "The outcome {show_names(plan$names[['outcome']])} is NA in
       {show_count(undecided, 'record')} of the cohort, as where a code is missing or blank.",
      i = "If those are not the outcome, write
           `({show_text(plan$names[['outcome']], 300L)}) %in% TRUE`.",
      kind = "outcome"
    )
  }
  if (undated > 0) {
    refuse(
      "The date {show_names(plan$names[['date']])} is missing in {show_count(undated, 'record')}
       of the cohort's outcome, so a new case cannot be told from a prevalent one.",
      i = "Fill in the dates, or leave those people out of {.arg data}.",
      kind = "dates"
    )
  }
  if (nameless > 0) {
    caution(
      "Not used, for want of an id: {show_count(nameless, 'record')} of the outcome.",
      "followup"
    )
  }
}
