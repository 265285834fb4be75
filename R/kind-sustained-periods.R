# Long data as a row for each person and period, and what each strategy tells those rows.

# For each such row: its `period`, whether `treated`, its `status`, and the `row` of the data that
# it is from.
read_periods <- function(source, every) {
  if (!is.null(source$counts)) {
    refuse("{.arg subset} repeats rows, so people would have a period twice.", "periods")
  }
  times <- source$follow_up
  time <- as.double(unclass(times$duration %||% source$responses$period))
  row <- kept_rows(source)
  person <- rs_codes(source$id)[row]
  order <- order(person, (times$entry %||% time)[row], method = "radix")
  row <- row[order]
  rows <- list(
    row = row,
    first = c(TRUE, diff(person[order]) != 0L),
    treated = rs_codes(source$treatment)[row] - 1L,
    status = if (is.null(times)) {
      integer(length(row))
    } else {
      pmin(as.integer(.subset(times$status, row)), 2L)
    }
  )
  refuse_row <- row_refuser(source, row)
  periods <- if (is.null(every)) {
    counted_periods(rows, time[row], refuse_row)
  } else {
    cut_periods(rows, as.double(.subset(times$entry, row)), time[row], every, refuse_row)
  }
  refuse_row(
    c(FALSE, rows$status[-length(row)] > 0L) & !rows$first,
    function(at) "has a row after their event",
    "Keep the rows up to the first event."
  )
  if (!is.null(source$cluster)) {
    moves <- c(FALSE, diff(rs_codes(source$cluster)[row]) != 0L) & !rows$first
    refuse_row(
      moves,
      function(at) "is in two clusters",
      "Give each person the cluster that they started in."
    )
  }
  periods
}

# Gives a function that stops at the first of the sorted rows that is `wrong`, and says what its
# `fault` is.
row_refuser <- function(source, row) {
  function(wrong, fault, remedy) {
    at <- which(wrong)
    if (length(at) > 0L) {
      who <- source$id$labels[codes_at(source$id, row[[at[[1L]]]])]
      refuse(
        "The person {show_values(who)} {fault(at[[1L]])}, in row {row[[at[[1L]]]]} of the data.",
        x = if (length(at) > 1L) "There are {show_count(length(at))} such rows.",
        i = "{remedy}",
        kind = "periods"
      )
    }
  }
}

late_entry_remedy <- paste(
  "Count time from the start of each person's own follow-up, and put earlier treatment after",
  "the bar."
)

counted_periods <- function(rows, period, refuse_row) {
  refuse_row(
    period != trunc(period),
    function(at) paste("has the period", show_values(period[[at]])),
    "Periods are whole numbers. For times, write `Surv(start, stop, status)` and give `every`."
  )
  refuse_row(
    rows$first & period != 1,
    function(at) sentence("starts in period {show_values(period[[at]])}, not 1"),
    late_entry_remedy
  )
  step <- c(1, diff(period))
  step[rows$first] <- 1
  refuse_row(
    step == 0,
    function(at) sentence("has period {period[[at]]} twice"),
    "Keep one row for each person and period."
  )
  refuse_row(
    step > 1,
    function(at) sentence("has a gap between periods {period[[at - 1L]]} and {period[[at]]}"),
    gap_remedy
  )
  c(rows[c("row", "treated", "status")], list(period = as.integer(period)))
}

gap_remedy <- "Fill it with their last values, or end their follow-up there."

# A period takes the row in force just after it opens. But if the treatment changed since the last
# one opened, it takes the row of the first change, since later confounders are effects of that
# change. A censored time goes to the nearer end.
cut_periods <- function(rows, start, stop, every, refuse_row) {
  first <- rows$first
  before <- c(0, stop[-length(stop)])
  tolerance <- 1e-9 * every
  span <- function(from, to) paste(show_values(from), "to", show_values(to))
  refuse_row(
    stop <= start,
    function(at) paste("has a row from", span(start[[at]], stop[[at]])),
    "A row must start before it stops."
  )
  refuse_row(
    first & start != 0,
    function(at) sentence("starts at {show_values(start[[at]])}, not 0"),
    late_entry_remedy
  )
  refuse_row(
    !first & start < before - tolerance,
    function(at) {
      paste("has rows that overlap from", span(start[[at]], min(before[[at]], stop[[at]])))
    },
    "Each row must start where the last one stopped."
  )
  refuse_row(
    !first & start > before + tolerance,
    function(at) paste("has a gap from", span(before[[at]], start[[at]])),
    gap_remedy
  )
  person <- cumsum(first)
  last <- c(first[-1L], TRUE)
  ending <- rows$status[last]
  end <- stop[last] / every
  opened <- function(time) ceiling(time / every - 1e-9)
  count <- pmax(ifelse(ending > 0L, opened(stop[last]), floor(end + 0.5 + 1e-9)), 1)
  check_rows(sum(count))
  # Each person's periods come after those of the people before them.
  offset <- cumsum(count) - count
  from <- rep(seq_along(start), pmax(pmin(opened(stop), count[person]) - opened(start), 0))
  changes <- which(!first & c(FALSE, diff(rows$treated) != 0L))
  taken <- rev(changes[opened(start[changes]) < count[person[changes]]])
  from[offset[person[taken]] + opened(start[taken]) + 1] <- taken
  status <- inside <- integer(length(from))
  status[offset + count] <- ending
  is_inside <- function(time) abs(time - round(time)) > 1e-9
  lost <- which(ending == 0L & is_inside(end))
  inside[(offset + count)[lost]] <- 1L + (end[lost] > count[lost])
  changes <- changes[
    is_inside(start[changes] / every) & opened(start[changes]) <= count[person[changes]]
  ]
  changed <- unique(offset[person[changes]] + opened(start[changes]))
  inside[changed] <- inside[changed] + 4L
  list(
    row = rows$row[from],
    treated = rows$treated[from],
    status = status,
    period = sequence(count),
    inside = inside
  )
}

check_strategies <- function(strategies, source) {
  named <- is.list(strategies) && rlang::is_named(strategies) && !anyDuplicated(names(strategies))
  if (
    !named || !all(length(strategies) > 1L, vapply(strategies, rlang::is_formula, NA, NULL, FALSE))
  ) {
    refuse(
      "{.arg strategies} must be a list of two or more one-sided formulas, each with a name of
       its own.",
      i = "The first is the reference, as in {.code list(never = ~0, always = ~1)}.",
      kind = "argument"
    )
  }
  check_count(strategies, "`strategies` has", "strategies", limits$arms)
  parts <- outcome_parts(source$terms$outcome, source$env)
  known <- if (is.null(parts$entry)) "duration" else "entry"
  later <- unlist(lapply(c(source$terms["treatment"], parts[names(parts) != known]), all.vars))
  for (name in names(strategies)) {
    for (column in intersect(all.vars(strategies[[name]]), later)) {
      refuse(
        "The strategy {show_names(name)} reads {show_names(column)}, which is not known until the
         period's treatment is given.",
        i = "{.code .last} is the treatment in the period before, and {.code .period} is the
             period.",
        kind = "strategy"
      )
    }
  }
  strategies
}

# 1, 0 or NA for each of the `periods`.
read_strategy <- function(rule, name, data, periods, source) {
  refuse_row <- row_refuser(source, periods$row)
  used <- all.vars(rule)
  inputs <- term_inputs(rule[[2L]], data, environment(rule))
  columns <- lapply(inputs[lengths(inputs) == source$data_rows], `[`, periods$row)
  for (column in names(columns)) {
    fault <- function(at) {
      sentence("has no {show_names(column)}, which the strategy {show_names(name)} reads")
    }
    refuse_row(
      is.na(rs_codes(code_whole(columns[[column]]))),
      fault,
      "Carry the last value forward."
    )
  }
  if (".last" %in% used) {
    columns$.last <- c(0L, periods$treated[-length(periods$row)]) * (periods$period > 1L)
  }
  columns$.period <- periods$period
  told <- tryCatch(eval(rule[[2L]], columns, environment(rule)), error = function(error) {
    refuse("The strategy {show_names(name)} could not be computed.", "strategy", parent = error)
  })
  shaped <- (is.numeric(told) || is.logical(told)) && length(told) %in% c(1L, length(periods$row))
  if (!shaped || any(told != 0 & told != 1, na.rm = TRUE)) {
    refuse(
      "The strategy {show_names(name)} must give each row 1 for treatment, 0 for none, or NA for
       whatever was chosen.",
      x = "It gives {if (shaped) show_values(unique(told)) else show_argument(told)}.",
      kind = "strategy"
    )
  }
  rep_len(as.integer(told), length(periods$row))
}
