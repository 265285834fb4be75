# The days before each index date from which claims are taken.

# NULL for claims without dates. Otherwise the quosure of the `date` among `columns`, the `index`
# of each of the cohort's `rows` as read_days() gives it, the `names` of both, and the most and the
# fewest days by which a claim may come before its index: `far` and `near`.
read_window <- function(keys, lookback, columns, rows, env) {
  if (rlang::quo_is_null(keys$date)) {
    return(NULL)
  }
  ends <- read_lookback(lookback)
  date <- date_quosure(keys$date, columns)
  expr <- plain_language(keys$index)
  names <- c(date = names(date), index = if (rlang::is_string(expr)) expr else term_name(expr))
  index <- read_days(index_values(keys$index, names[["index"]], rows, env), names[["index"]])
  index$days <- rep_len(index$days, rows)
  if (is.null(index$range)) {
    refuse("The index {show_names(names[['index']])} is missing in every row.", "dates")
  }
  c(list(date = date[[1L]], index = index, names = names), ends)
}

read_lookback <- function(lookback) {
  days <- if (inherits(lookback, "difftime")) as.double(lookback, units = "days") else lookback
  days <- days %||% Inf
  shaped <- is.numeric(days) && !is.object(days) && length(days) %in% 1:2 && !anyNA(days)
  if (!shaped || any(days < 0)) {
    refuse(
      "{.arg lookback} must be one or two numbers of days, none negative, not
       {show_argument(lookback)}.",
      i = "They count back from {.arg index}: `365` is the year before it, and `c(365, 0)` takes
           in the index day too. A later claim may be an effect of the treatment.",
      kind = "argument"
    )
  }
  ends <- list(far = floor(max(days)), near = if (length(days) == 2L) ceiling(min(days)) else 1)
  if (ends$far < ends$near || is.infinite(ends$near)) {
    refuse(
      "A {.arg lookback} of {show_argument(lookback)} holds no day.",
      i = "It counts days before {.arg index}. For the index day alone, give `c(0, 0)`.",
      kind = "argument"
    )
  }
  ends
}

date_quosure <- function(quosure, columns) {
  date <- long_quosures(list(quosure), columns)
  expr <- rlang::quo_get_expr(date[[1L]])
  if (length(date) > 1L) {
    refuse("{.arg date} must be one column, not {show_names(names(date))}.", "dates")
  }
  if ((is.symbol(expr) || rlang::is_string(expr)) && !as.character(expr) %in% columns) {
    refuse(
      "{.arg date} must be a column of {.arg from}, which has no
       {show_names(as.character(expr))}.",
      i = "{unknown_hint(as.character(expr), columns)}",
      kind = "dates"
    )
  }
  date
}

# A column that is named in a string is sought in `env`.
index_values <- function(quosure, name, rows, env) {
  values <- tryCatch(rlang::eval_tidy(quosure), error = identity)
  if (rlang::is_string(values) && !grepl("^ *[0-9]", values) && nzchar(values)) {
    values <- get0(values, env)
  }
  failed <- inherits(values, "error")
  if (failed || is.null(values) || is.function(values)) {
    refuse(
      "{.arg index} must be a column of the cohort, and {show_names(name)} is none.",
      i = "Outside a formula, write `index = cohort$start`.",
      kind = "dates",
      parent = if (failed) values
    )
  }
  if (!length(values) %in% c(1L, rows)) {
    refuse(
      "The index {show_names(name)} has {show_count(length(values), 'value')}, but the cohort has
       {show_count(rows, 'row')}.",
      "dates"
    )
  }
  values
}

# Refuses `dates` that cannot be set beside the index, and warns of those that may mislead.
check_window <- function(window, dates) {
  index <- window$index
  names <- window$names[c("date", "index")]
  if (is.null(dates$range)) {
    refuse("The date {show_names(names[['date']])} is missing in every claim.", "dates")
  }
  if (dates$calendar != index$calendar) {
    refuse(
      "{show_names(names[[2L - dates$calendar]])} holds dates, but
       {show_names(names[[1L + dates$calendar]])} holds numbers, whose origin is not known.",
      i = "Make both dates, as with {.code as.Date(x, origin = \"1970-01-01\")}. SAS and Stata
           count from 1960-01-01, and Excel from 1899-12-30.",
      kind = "dates"
    )
  }
  if (dates$calendar) {
    warn_unknown_days(dates$range, names[["date"]])
    warn_unknown_days(index$range, names[["index"]])
  } else if (all(c(dates$range, index$range) %in% 1900:2100)) {
    caution(
      "{show_names(names[c('date', 'index')])} are read as numbers of days, but look like years.",
      i = "If they are years, give dates instead.",
      kind = "dates"
    )
  }
}

# Databases write the first day of 1900, or the last of 9999, for a date that is not known.
warn_unknown_days <- function(range, name) {
  odd <- unique(range[range <= as.Date("1900-01-01") | range >= as.Date("2999-01-01")])
  if (length(odd) > 0L) {
    caution(
      "{show_names(name)} holds {show_list(format(as_date(odd)))}, which is read as a true date.",
      i = "If it means unknown or never, make it NA. For an end of follow-up that is still open,
           give the last day of the data.",
      kind = "dates"
    )
  }
}

# An episode is a person with one index day. Gives the `person` and `day` of each, in that order,
# and the episode `of_row` of the cohort.
find_episodes <- function(link, window) {
  person <- link$of_cohort
  if (is.null(window)) {
    return(list(person = seq_along(link$people), of_row = person))
  }
  days <- window$index$days
  rows <- order(person, days, na.last = NA, method = "radix")
  fresh <- c(TRUE, diff(person[rows]) != 0L | diff(days[rows]) != 0)[seq_along(rows)]
  of_row <- replace(rep(NA_integer_, length(person)), rows, cumsum(fresh))
  list(person = person[rows[fresh]], day = days[rows[fresh]], of_row = of_row)
}

# Where a claim can lie, beside the window of one of its person's episodes.
claim_places <- c("early", "inside", "late", "undated")

# The `rows` of the claims that lie inside a window, once for each `episode` that takes them, and
# how many lay in each of the `places`. Claims are taken a block at a time, to spare memory.
window_claims <- function(person, days, episodes, window) {
  people <- max(episodes$person, person, na.rm = TRUE, 0L)
  count <- tabulate(episodes$person, people)
  first <- match(seq_len(people), episodes$person)
  several <- any(count > 1L)
  size <- max(2^17 %/% mean(pmax(count, 1L)), 1, na.rm = TRUE)
  of_block <- function(start) {
    rows <- seq.int(start, min(start + size - 1, length(person)))
    episode <- first[person[rows]]
    if (anyNA(episode)) {
      rows <- rows[!is.na(episode)]
      episode <- episode[!is.na(episode)]
    }
    if (several) {
      times <- count[person[rows]]
      rows <- rep.int(rows, times)
      episode <- sequence(times, episode)
    }
    before <- episodes$day[episode] - days[rows]
    place <- findInterval(before, c(-Inf, window$near, window$far + 1))
    inside <- which(place == 2L)
    places <- rev(tabulate(place, 3L))
    list(rows[inside], episode[inside], c(places, length(place) - sum(places)))
  }
  blocks <- lapply(seq(1, by = size, length.out = ceiling(length(person) / size)), of_block)
  part <- function(at) as.integer(unlist(lapply(blocks, `[[`, at)))
  places <- stats::setNames(rowSums(matrix(part(3L), 4L)), claim_places)
  check_pairs(places[["inside"]])
  list(rows = part(1L), episode = part(2L), places = places)
}

# `claims` are as gather_claims() describes them.
report_window <- function(claims, window) {
  places <- claims$places
  unindexed <- sum(is.na(window$index$days))
  if (unindexed > 0L) {
    caution(
      "The index {show_names(window$names[['index']])} is missing in
       {show_count(unindexed, 'row')}, whose sets of codes are therefore missing too.",
      i = "Everyone needs an index date, the untreated too.",
      kind = "dates"
    )
  }
  if (places[["undated"]] > 0) {
    caution(
      "The date {show_names(window$names[['date']])} is missing in
       {show_count(places[['undated']], 'claim')} of the cohort. Those are left out, since they
       may be from after treatment.",
      i = "Fill in the dates, or remove those rows of {.arg from}.",
      kind = "dates"
    )
  }
  # Years with no claim before the first index suggest numbers from another origin.
  apart <- as.double(window$index$range[[1L]]) - claims$dates$range[[2L]] > 3652
  if (places[["inside"]] == 0 || apart) {
    caution(
      if (places[["inside"]] == 0) {
        "No claim of the cohort lies in the window, {show_window(window)}. Nobody has a code, so
         these sets adjust for nothing."
      } else {
        "Every claim is over ten years older than the first index date."
      },
      i = "{show_names(window$names[['date']])} runs {show_days(claims$dates)}, and
           {show_names(window$names[['index']])} {show_days(window$index)}. Check that they count
           from one origin, and that {.arg lookback} is in days.",
      kind = "dates"
    )
  }
  if (places[["inside"]] > 0) {
    report_places(claims, window)
  }
}

show_window <- function(window) {
  index <- show_names(window$names[["index"]])
  near <- if (window$near == 0) "the day of" else paste(show_count(window$near, "day"), "before")
  if (is.infinite(window$far)) {
    paste("up to", near, index)
  } else {
    paste("from", show_count(window$far, "day"), "before to", near, index)
  }
}

show_days <- function(read) {
  ends <- if (read$calendar) format(as_date(read$range)) else show_text(as.double(read$range))
  paste("from", ends[[1L]], "to", ends[[2L]])
}

report_places <- function(claims, window) {
  places <- claims$places
  episodes <- claims$episodes
  late <- c("after the index day", "on or after the index day", "too late")[min(window$near, 2) + 1]
  out <- places[c("early", "late", "undated")]
  out <- paste(show_count(out), c("too early", late, "with no date"))[out > 0]
  held <- tabulate(claims$episode, length(episodes$person))
  empty <- sum(held[episodes$of_row] == 0L, na.rm = TRUE)
  notify(
    "Kept {show_count(places[['inside']])} of the cohort's {show_count(sum(places), 'claim')}:
     those {show_window(window)}.",
    i = if (length(out) > 0L) "Left out: {show_list(out)}.",
    i = if (anyDuplicated(episodes$person)) "A claim counts once for each index of its person.",
    i = if (empty > 0L) "Kept with no claim in the window: {show_count(empty, 'row')}.",
    i = if (!is.null(claims$dates$counted)) {
      "The numbers of {show_names(window$names[['date']])} were read as {claims$dates$counted},
       {show_days(claims$dates)}."
    },
    kind = "window"
  )
}
