# Confounders that were made from the outcome, its status or its time. Each check asks how likely
# its pattern would be by chance: first in a few rows, and only then in all.

# The logarithms of the chances under which a pattern in the few rows, and then in all, counts.
hint_chance <- log(1e-2)
# A full match needs less proof, since no true confounder makes one.
proof_chance <- function(sign) log(if (sign == "status") 1e-6 else 1e-8)

# The columns are lists of coded columns or measurements. `dotted` names those that a dot took in.
warn_recorded <- function(source, read, dotted, time) {
  timed <- !is.null(time)
  bar <- if (timed) read$confounders else read$confounders[names(read$confounders) %in% dotted]
  places <- list(
    "in `adjust`" = source$adjust,
    "after the bar" = bar,
    "in `by`" = if (timed) read$by,
    "in `censoring`" = read$censoring
  )
  if (sum(lengths(places)) == 0L || is.null(source$outcome)) {
    return()
  }
  study <- outcome_study(source, time)
  for (place in names(places)) {
    columns <- places[[place]]
    for (at in seq_along(columns)) {
      sign <- recorded_sign(columns[[at]], study, place == "in `censoring`")
      if (!is.null(sign)) {
        warn_sign(sign, names(columns)[[at]], place, names(columns)[[at]] %in% dotted)
      }
    }
  }
}

# Functions that give the outcome in a `few` rows and in `all`. The latter is seldom needed.
outcome_study <- function(source, time) {
  rows <- kept_rows(source)
  coded <- is_binary(source$extent) || !is.null(source$follow_up)
  view <- function(rows) {
    outcome <- as.double(.subset(source$outcome, rows))
    time <- if (!is.null(time)) as.double(.subset(time, rows))
    amounts <- list(outcome = if (!coded) outcome, time = time)
    list(
      rows = rows,
      time = time,
      status = if (coded) outcome,
      groups = if (coded) lapply(sort(unique(outcome)), function(own) which(outcome == own)),
      amounts = lapply(Filter(length, amounts), \(x) list(order = order(x), sorted = sort(x)))
    )
  }
  few <- rows[seq.int(1, length(rows), length.out = min(length(rows), if (coded) 2e4 else 400))]
  if (coded) {
    # Rare events must be among the few.
    event <- .subset(source$outcome, few) > 0
    few <- c(spread(few[event], 200L), spread(few[!event], 200L))
  }
  all <- NULL
  list(few = view(few), all = function() all <<- all %||% view(rows))
}

# The name of the first pattern that a column shows beyond chance, or NULL.
recorded_sign <- function(column, study, censoring) {
  if (!is.null(column$sets)) {
    return(NULL)
  }
  stored <- column$numbers %||% column$values
  # The logarithm of each pattern's chance, which is 0 where the pattern does not hold.
  chances <- function(view) {
    values <- as.vector(.subset(stored, view$rows))
    bands <- vapply(view$amounts, function(own) band_chance(values[own$order], own$sorted), 0)
    c(if (!is.null(view$status)) status_chances(values, view), bands)
  }
  hints <- chances(study$few)
  # Censoring may well strike only one of the groups that are said to differ in it.
  suspected <- setdiff(names(hints)[hints < hint_chance], "spared"[censoring])
  if (length(suspected) > 0L) {
    all <- study$all()
    proofs <- if (length(all$rows) == length(study$few$rows)) hints else chances(all)
    Find(function(sign) proofs[[sign]] < proof_chance(sign), suspected)
  }
}

status_chances <- function(values, view) {
  ids <- match(values, values)
  status <- view$status
  shared <- vapply(view$groups, shared_chance, 0, ids, view)
  event <- status[vapply(view$groups, `[[`, 0L, 1L)] > 0
  c(
    status = min(telling_chance(ids, status), threshold_chance(values, status > 0)),
    spared = min(0, shared[!event]),
    events = min(0, shared[event]),
    nearly = min(vapply(view$groups, near_chance, 0, ids))
  )
}

# Each of a few values goes with one status.
telling_chance <- function(ids, status) {
  repeated <- ids != seq_along(ids)
  if (any(status[ids] != status) || sum(!repeated) > min(20, length(ids) / 4)) {
    return(0)
  }
  sum(log(tabulate(status + 1)[status[repeated] + 1] / length(status)))
}

# The event is a measurement's passing some point.
threshold_chance <- function(values, event) {
  if (!is.numeric(values)) {
    return(0)
  }
  with <- values[event & !is.na(values)]
  without <- values[!event & !is.na(values)]
  both <- length(with) > 0L && length(without) > 0L
  apart <- both && (min(with) > max(without) || max(with) < min(without))
  if (apart) log(2) - lchoose(length(with) + length(without), length(with)) else 0
}

# All of a `group` with one status have one value, which may be a blank.
shared_chance <- function(group, ids, view) {
  own <- ids[[group[[1L]]]]
  if (any(ids[group] != own)) {
    return(0)
  }
  alike <- ids == own
  chance <- lchoose(sum(alike), length(group)) - lchoose(length(ids), length(group))
  if (!is.null(view$time) && view$status[[group[[1L]]]] > 0) {
    # Those who were hardly followed had no time for an event.
    by_time <- length(group) * log(sum(view$time[alike]) / sum(view$time))
    chance <- max(chance, by_time, na.rm = TRUE)
  }
  chance
}

# One value is that of a `group` and of nobody else, but for a few slips on either side.
near_chance <- function(group, ids) {
  sizes <- tabulate(ids[group])
  inside <- max(sizes)
  alike <- sum(ids == which.max(sizes))
  others <- length(ids) - length(group)
  if (inside < 0.97 * length(group) || others == 0L || alike - inside > 0.03 * others) {
    return(0)
  }
  stats::phyper(inside - 1, alike, length(ids) - alike, length(group), FALSE, TRUE)
}

# In the order of a `sorted` amount, each of the `values` fills one stretch.
band_chance <- function(values, sorted) {
  known <- !is.na(values)
  ids <- match(values[known], values[known])
  if (length(ids) == 0L || is.unsorted(ids) || any(diff(ids) != 0 & diff(sorted[known]) == 0)) {
    return(0)
  }
  sizes <- tabulate(ids)
  sizes <- sizes[sizes > 0L]
  if (length(sizes) > max(3, length(unique(sorted[known])) / 2)) {
    # Copies of a row stand together whatever they hold, so only the order of the values can tell.
    steps <- if (is.numeric(values)) diff(as.double(values[known])) else NA
    monotone <- isTRUE(all(steps >= 0) || all(steps <= 0))
    return(if (monotone) log(2) - lfactorial(length(sizes)) else 0)
  }
  lfactorial(length(sizes)) + sum(lfactorial(sizes)) - lfactorial(length(ids))
}

sign_words <- c(
  status = "tells the outcome without fail",
  spared = "has one value for everyone without the event, so its others tell the outcome",
  events = "has one value for everyone with an event, so its others tell the outcome",
  nearly = "tells the outcome in nearly every row",
  outcome = "tells the outcome: each of its values goes with a range of that",
  time = "tells the outcome's time: each of its values goes with a range of that"
)

warn_sign <- function(sign, name, place, dotted) {
  caution(
    "{show_names(name)}, {place}, {sign_words[[sign]]}. If it records what happened after
     treatment started, the result is wrong.",
    i = if (dotted) {
      "Then leave it out, as in `. - {show_text(deparse1(as.symbol(name), backtick = TRUE))}`."
    } else {
      "Then leave it out."
    },
    i = if (sign == "events") "If the others cannot have the event, leave them out with `subset`.",
    kind = "outcome_recorded"
  )
}
