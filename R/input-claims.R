# A long table of claims in memory, read for a cohort.

# Gives the `columns` of codes, the `rows` of them that are used, or NULL for all, and the `episode`
# of each among the cohort's `episodes`. `matches` is for report_matches(). With a `window` come the
# `dates` as they were read, and the number of claims in each of the `places`.
gather_claims <- function(from, quosures, cohort, window) {
  ids <- from[[cohort$name]]
  ids <- plain_ids(check_column(ids, cohort$name, length(ids)))
  link_claims(ids, code_values(quosures, from), cohort, window, claim_dates(from, window))
}

link_claims <- function(ids, columns, cohort, window = NULL, dates = NULL) {
  link <- link_ids(cohort$ids, ids)
  person <- link$of_table
  strangers <- if (anyNA(person)) unique(ids[is.na(person)]) else ids[0L]
  strangers <- strangers[!is.na(strangers)]
  episodes <- find_episodes(link, window)
  used <- if (!is.null(window)) {
    c(window_claims(person, dates$days, episodes, window), list(dates = dates[-1L]))
  } else if (anyNA(person)) {
    rows <- which(!is.na(person))
    list(rows = rows, episode = person[rows])
  } else {
    list(episode = person)
  }
  found <- tabulate(person, length(link$people)) > 0L
  matches <- new_matches(link, found, strangers, length(strangers))
  c(used, list(columns = columns, episodes = episodes, matches = matches))
}

new_matches <- function(link, found, strangers, others) {
  rows <- sum(!is.na(link$of_cohort))
  list(people = link$people, rows = rows, found = found, strangers = strangers, others = others)
}

claim_dates <- function(from, window) {
  if (is.null(window)) {
    return(NULL)
  }
  name <- window$names[["date"]]
  values <- tryCatch(rlang::eval_tidy(window$date, from), error = function(error) {
    refuse("The date {show_names(name)} could not be computed.", "dates", parent = error)
  })
  if (length(values) != length(from[[1L]])) {
    refuse(
      "The date {show_names(name)} has {show_count(length(values), 'value')}, but {.arg from} has
       {show_count(length(from[[1L]]), 'row')}.",
      "dates"
    )
  }
  dates <- read_days(values, name, window$index$zone)
  # A table with no rows is told so, by its ids.
  if (length(values) > 0L) {
    check_window(window, dates)
  }
  dates
}

report_claims <- function(claims, window) {
  report_repeated_ids(claims$matches$rows, length(claims$matches$people), !is.null(window))
  report_matches(claims$matches)
  if (!is.null(window)) {
    report_window(claims, window)
  }
}
