# What a print says of a time to an event.

show_time <- function(at, unit = NULL) {
  shown <- trimws(formatC(at, format = "fg", digits = 6L, big.mark = ","))
  if (is.null(unit)) paste("time", shown) else paste(shown, show_text(unit, 12L))
}

# The head counts at the last time, and what is assumed of those censored.
#' @export
outcome_lines.survival_kind <- function(kind, x, brief = FALSE) {
  survival <- x$about$survival
  if (brief) {
    return(status_line(survival))
  }
  last <- x$follow_up[x$follow_up$at == max(survival$at), ]
  totals <- lapply(last[c("events", "competing", "censored", "at_risk")], sum)
  time <- show_time(max(survival$at), survival$unit)
  coded <- if (is.null(survival$causes) && !is.null(survival[["censored"]])) " (status 1)"
  fates <- c(
    show_count(totals$events, "event"),
    if (totals$competing > 0) paste(show_count(totals$competing), "competing"),
    paste0(show_count(totals$censored), " censored", coded)
  )
  c(
    status_line(survival),
    wrap("By ", time, ": ", toString(fates), ". At risk then: ", show_count(totals$at_risk), "."),
    if (is_mean_time(x$about)) {
      ending <- if (totals$competing > 0) "any" else "the"
      paste("The mean time is restricted: the time free of", ending, "event, up to then.")
    },
    if (totals$censored > 0) censoring_line(survival)
  )
}

# What each value of the status was taken for. An object from an earlier release has no counts, and
# labels only for a factor.
status_line <- function(survival) {
  labels <- survival$status$labels %||% survival$causes
  if (length(labels) < 2L) {
    return(NULL)
  }
  shown <- show_text(labels, 24L, if (is.character(labels)) "\"" else "")
  shown[is.na(labels)] <- "no value"
  people <- survival$status$people
  counts <- if (is.null(people)) {
    character(length(labels))
  } else {
    paste0(" (", show_count(people), ifelse(seq_along(people) == 2L, " in all)", ")"))
  }
  others <- paste0(shown, counts)[-(1:2)]
  wrap(
    "Status: ",
    paste0(shown[[2L]], " is the event", counts[[2L]], "; "),
    if (length(others) > 0L) {
      paste0(show_list(others, 10L), if (length(others) == 1L) " competes; " else " compete; ")
    },
    paste0(shown[[1L]], " is censored", counts[[1L]], ".")
  )
}

censoring_line <- function(survival) {
  if (isTRUE(survival$modelled)) {
    others <- show_list(c("confounders", show_text(survival$censoring, 16L)), 3L)
    return(wrap(
      "Censoring is modelled. Assumes it is unrelated to the outcome among people with the ",
      "same arm",
      if (length(survival$censoring) > 0L) ", " else " and ",
      others,
      ", and that its model or the events' is right."
    ))
  }
  groups <- show_list(show_text(survival$groups, 16L), 3L)
  wrap(
    "Assumes censoring is unrelated to outcome and confounders in each arm",
    if (nzchar(groups)) paste(" and level of", groups),
    "."
  )
}

# A table of `columns`, at as many evenly spread times as fit.
#' @export
effect_table.survival_kind <- function(kind, x, columns) {
  about <- x$about
  if (!has_times(about)) {
    return(NextMethod())
  }
  at <- about$survival$at
  rows <- length(columns[[1L]])
  contrasts <- length(about$arms) - 1L
  keys <- list(
    sub("^time ", "", show_time(x$estimates$at)),
    if (has_subgroups(about)) rep_len(rep(show_text(about$subgroups, 12L), each = contrasts), rows),
    if (has_many_arms(about)) rep_len(show_text(about$arms[-1L], 12L), rows)
  )
  names(keys) <- c(time_title(about), show_text(about$by %||% "", 12L), "Arm")
  columns <- c(Filter(Negate(is.null), keys), columns)
  if (length(columns) < 5L && !is.null(x$follow_up)) {
    at_risk <- colSums(matrix(x$follow_up$at_risk, length(about$arms)))
    columns$`At risk` <- rep(show_count(at_risk), each = contrasts)
  }
  times <- spread(at, max(1L, most_rows %/% (rows / length(at))))
  shown <- utils::head(which(x$estimates$at %in% times), most_rows)
  c(table_lines(lapply(columns, `[`, shown)), more_line(rows - length(shown)))
}

time_title <- function(about) {
  unit <- about$survival$unit
  paste0("Time", if (!is.null(unit)) paste0(" (", show_text(unit, 8L), ")"))
}
