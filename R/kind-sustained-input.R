# Reads the rows, periods and times of strategies over time.

#' @export
gather_roles.sustained_kind <- function(kind, values) {
  roles <- values$roles
  timed <- !is.null(roles$status) || inherits(roles$outcome, "Surv")
  if (is.null(roles$id)) {
    refuse("{.arg id} is needed: the column that says whose row each is.", "argument")
  }
  if (timed) {
    if (!is.null(roles$period)) {
      refuse_unused("period", "a final outcome, since `Surv()` has the period already")
    }
    return(NextMethod())
  }
  if (is.null(roles$period) || is.null(roles$outcome)) {
    refuse(
      "The rows need their periods.",
      i = "For an event, write {.code Surv(period, status)} or {.code Surv(start, stop, status)}.
           For an outcome at the end, give that one column, and {.arg period}.",
      kind = "argument"
    )
  }
  replace(values, "kind", list(sustained_kind(list(), final = TRUE)))
}

#' @export
finish_source.sustained_kind <- function(kind, source, values, read) {
  check_complete_rows(values, read)
  warn_lookalikes(values$shown$id, read$roles$id$twins)
  final <- is.null(read$numbers$status)
  sustained <- list(id = values$shown$id, period = values$shown$period, final = final)
  source <- revise_source(describe_source(source, sustained = sustained), id = read$roles$id)
  if (final) {
    outcome <- as.double(unclass(source$outcome))
    responses <- list(period = read$numbers$period, seen = !is.na(outcome))
    return(revise_source(
      source,
      outcome = replace(outcome, is.na(outcome), source$extent$least),
      responses = responses
    ))
  }
  times <- read$numbers[intersect(c("duration", "status", "entry"), names(read$numbers))]
  survival <- list(
    unit = if (is.null(times$entry)) "periods" else unit_of(times$duration),
    causes = values$status$causes,
    status = list(labels = values$status$labels),
    measure = "risk"
  )
  describe_source(
    revise_source(source, follow_up = times),
    survival = survival,
    event = survival$causes[2L]
  )
}

# A row that was dropped would look like a gap, or like the end of follow-up.
check_complete_rows <- function(values, read) {
  if (read$dropped == 0) {
    return()
  }
  row <- which(!read$selection$keep & (values$chosen$keep %||% TRUE))[1L]
  roles <- values$roles[names(values$roles) != "outcome"]
  columns <- c(
    stats::setNames(roles, unlist(values$shown[names(roles)])),
    values$confounders,
    values$adjust
  )
  lacking <- Filter(function(column) anyNA(code_column(column, row)$codes), columns[!is.na(row)])
  refuse(
    if (length(lacking) == 0L) {
      "{.arg subset} is missing in {show_count(read$dropped, 'row')}."
    } else {
      paste(
        "{show_names(names(lacking))} is missing in row {row}, for the person",
        "{show_values(values$roles$id[row])}."
      )
    },
    x = if (read$dropped > 1) "There are {show_count(read$dropped)} rows with a missing value.",
    i = "Every period needs its values. Carry the last one forward, as the doctor would have seen
         it, or end the person's follow-up there.",
    kind = "missing"
  )
}

#' @export
with_horizon.sustained_kind <- function(kind, source, options, frame) {
  check_modelled_terms(source)
  every <- read_every(frame$every, source)
  periods <- read_periods(source, every)
  strategies <- check_strategies(frame$strategies, source)
  data <- if (!eval(quote(base::missing(data)), frame)) read_foreign(frame$data)
  periods$told <- Map(
    read_strategy,
    strategies,
    names(strategies),
    list(data),
    list(periods),
    list(source)
  )
  followers <- rs_followers(periods)
  at <- read_ends(frame$at, every, followers$last, source$about)
  last <- round(max(at) / (every %||% 1))
  check_followed(matrix(followers$counts, ncol = length(strategies)), last, names(strategies))
  if (any(periods$period > last)) {
    within <- which(periods$period <= last)
    periods <- rapply(periods, function(values) values[within], how = "list")
  }
  if (anyDuplicated(periods$told) > 0L) {
    refuse(
      "The strategy {show_names(names(strategies)[anyDuplicated(periods$told)])} is the same as
       an earlier one in every row.",
      "argument"
    )
  }
  about <- source$about
  periods$outcome <- if (about$sustained$final) replace(source$outcome, !source$responses$seen, NA)
  sustained <- list(
    every = every,
    at = at,
    chosen = is.null(frame$at),
    rows = length(periods$row),
    rules = vapply(strategies, function(rule) show_text(deparse1(rule[[2L]]), 1000L), ""),
    told = vapply(periods$told, function(told) sum(told, na.rm = TRUE) + sum(is.na(told)) / 3, 0)
  )
  describe_source(
    revise_source(source, periods = periods),
    sustained = c(about$sustained, sustained),
    survival = if (!about$sustained$final) c(about$survival, list(at = at)),
    taken = about[c("treatment", "arms", "arms_rule")],
    arms = show_text(names(strategies), 1000L),
    arms_rule = "reference"
  )
}

most_sustained_levels <- 255L

check_modelled_terms <- function(source) {
  for (name in names(source$adjust)) {
    column <- source$adjust[[name]]
    if (!is.null(column$sets) || length(column$labels) > most_sustained_levels) {
      refuse(
        "{show_names(name)} is {if (is.null(column$sets)) 'a category of over 255 levels' else 'a
         set of codes'}, which the models of a changing treatment cannot take.",
        i = "Put a hospital after the bar. Make codes into a few flags, or a score, for each
             period.",
        kind = "unsupported"
      )
    }
  }
}

read_every <- function(every, source) {
  if (is.null(source$follow_up$entry)) {
    if (!is.null(every)) {
      refuse_unused("every", "rows of Surv(start, stop, status)")
    }
    return(NULL)
  }
  if (is.null(every)) {
    refuse(
      "Start-stop rows need {.arg every}: the length of a period, in the unit of their times.",
      i = "Choose one in which few people change treatment or are lost, such as 30 days.",
      kind = "argument"
    )
  }
  unit <- source$about$survival$unit
  every <- if (inherits(every, "difftime") && is_difftime_unit(unit)) {
    as.double(every, units = unit)
  } else {
    every
  }
  if (inherits(every, "difftime")) {
    refuse(
      "{.arg every} is a difftime, but the rows' times have no unit.",
      i = "Give a plain number in their unit.",
      kind = "argument"
    )
  }
  check_number(every, "every", 0, 1e100, open = TRUE)
}

# The times of `at`. `last` is the last period that is well followed.
read_ends <- function(at, every, last, about) {
  if (is.null(at) && last == 0) {
    refuse(
      "A strategy has under 10 followers in the first period.",
      i = "Give a strategy that people follow, such as one with a grace period. Or say in {.arg
           at} how far to go.",
      kind = "followers"
    )
  }
  at <- if (is.null(at)) last * (every %||% 1) else read_times(at, about$survival$unit)
  periods <- at / (every %||% 1)
  odd <- at[abs(periods - round(periods)) > 1e-6 | periods < 0.5]
  if (length(odd) > 0L) {
    refuse(
      "{.arg at} holds {show_values(odd)}, which is no {if (is.null(every)) 'whole period' else
       paste0('multiple of `every`, ', show_values(every))}.",
      "argument"
    )
  }
  if (about$sustained$final && length(at) > 1L) {
    refuse("A final outcome is taken in one period, but {.arg at} holds {length(at)}.", "argument")
  }
  at
}

# `followers` has a row for each period, and a column for each strategy.
check_followed <- function(followers, last, names) {
  reached <- colSums(followers > 0)
  for (at in which(reached < last)) {
    refuse(
      "Nobody follows the strategy {show_names(names[[at]])} through period {reached[[at]] + 1},
       and {.arg at} asks for period {last}.",
      i = if (reached[[at]] > 0) {
        "Use an earlier {.arg at}, or a looser strategy."
      } else {
        "Use a strategy that people follow, such as one with a grace period."
      },
      kind = "followers"
    )
  }
}
