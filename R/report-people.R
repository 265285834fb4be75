# A report's flow of people, and its first table.

# From the rows that were given to those compared. `study` has a `fit`, and its `data` and `source`
# if it has rows.
people_flow <- function(study) {
  fit <- study$fit
  about <- fit$about
  totals <- overlap_totals(fit)
  steps <- rbind(
    followup_steps(study$data, study$fit),
    if (!is.null(study$source)) row_steps(study)
  )
  unit <- if (kind_of(fit)$cells) {
    "cells"
  } else if (counts_rows(about)) {
    "rows"
  } else {
    "people"
  }
  if (is.null(steps) || steps$remaining[[nrow(steps)]] != totals$nobs) {
    steps <- rbind(
      steps,
      flow_step(if (is.null(steps)) "In the data" else "People in those rows", 0, totals$nobs, unit)
    )
  } else {
    steps$unit[steps$unit == "rows"] <- unit
  }
  apart <- uncompared(fit)
  rbind(
    steps,
    flow_step("Analysed", 0, totals$nobs, unit),
    if (apart[[2L]] > 0) flow_step(apart[[1L]], apart[[2L]], totals$nobs - apart[[2L]], unit)
  )
}

flow_step <- function(step, left_out, remaining, unit = "rows") {
  data.frame(
    step,
    left.out = as.double(left_out),
    remaining = as.double(remaining),
    unit = rep(unit, length(step))
  )
}

# Rows may have been left out, or joined to others, since strata_followup() counted them.
followup_steps <- function(data, fit) {
  flow <- attr(data, "followup", exact = TRUE)$flow
  followed <- flow$rows[length(flow$rows)]
  if (is.null(flow) || NROW(data) > followed) {
    return(NULL)
  }
  reasons <- flow$reason
  if (!uses_followup(fit)) {
    reasons <- sub("the outcome", "the event of strata_followup()", reasons, fixed = TRUE)
  }
  steps <- flow_step(
    c(reasons, "Left out before the fit"),
    c(flow$left_out, followed - NROW(data)),
    c(flow$rows, NROW(data))
  )
  steps[steps$left.out > 0 | seq_len(nrow(steps)) == 1L, ]
}

# The fit may have another outcome than the one that its data was followed for.
uses_followup <- function(fit) "status" %in% all.vars(fit$about$terms$outcome)

row_steps <- function(study) {
  source <- study$source
  about <- source$about
  left <- c(source$flow$unchosen, about$dropped, about$weightless, sum(about$person_time$timeless))
  left <- c(left, source$data_rows - sum(left) - sum(study$keep))
  gaps <- sort(source$flow$gaps[source$flow$gaps > 0], decreasing = TRUE)
  where <- paste(show_count(gaps), "in", show_text(study$rename(names(gaps))))
  reasons <- c(
    "Not in the subset",
    sentence("A missing value ({show_list(where, 8L)})"),
    "A weight of 0",
    "No person-time",
    "A count of 0"
  )
  steps <- flow_step(c("Given", reasons), c(0, left), source$data_rows - cumsum(c(0, left)))
  steps[
    steps$left.out > 0 | (steps$step == "Given" & is.null(followup_steps(study$data, study$fit))),
  ]
}

# Why some who are analysed are in no comparison, and how many.
uncompared <- function(fit) {
  if (!is.null(fit[["sets"]])) {
    return(list(
      "In a stratum with no discordant case and control",
      nobs(fit) - sum(fit$sets$people_informative)
    ))
  }
  # Strategies compare people anew in each period.
  apart <- if (is.null(fit$about$sustained)) overlap_totals(fit)$nobs.one.arm else 0
  used <- if (is_assisted(fit)) {
    "predicted by a model"
  } else if (fills_with_zero(fit) || fit$method == "polynomial") {
    "used with no direct comparison"
  }
  pairwise <- identical(fit$estimand, "common") && has_many_arms(fit$about)
  list(
    paste0("In a stratum that lacks an arm", if (!is.null(used)) ", and so ", used),
    if (pairwise) 0 else apart
  )
}

# The rows that a description counts: each one's arm, or for strategies each person's first
# treatment.
described_rows <- function(study) {
  source <- study$source
  group <- rs_codes(source$treatment)
  counted <- source$keep %||% TRUE
  if (!is.null(source$periods)) {
    counted <- replace(logical(source$n), source$periods$row[source$periods$period == 1L], TRUE)
  }
  about <- if (is.null(source$periods)) source$about else as_taken(source$about)
  list(
    group = replace(group, !counted, 0L),
    groups = length(about$arms),
    counts = source$counts,
    weights = source$weights,
    about = about
  )
}

describe <- function(columns, rows) {
  core(rs_describe, unname(columns), rows, work = length(rows$group) * (length(columns) + 1))
}

first_table <- function(study) {
  source <- study$source
  if (is.null(source)) {
    return(NULL)
  }
  rows <- described_rows(study)
  names <- unique(unname(c(source$about$confounders, source$about$adjust)))
  columns <- c(source$adjust, lapply(source$confounders, sort_levels))[names]
  if (kind_of(study$fit)$cells) {
    rows$counts <- source$person_time
  }
  lines <- describe(c(list(list(numbers = rep(1, source$n))), columns), rows)
  # A table describes what was measured, so it leaves out the values that were imputed.
  for (at in which(vapply(names, function(name) any(imputed_rows(name, study)), NA))) {
    measured <- rows$group * !rep_len(imputed_rows(names[[at]], study), source$n)
    lines[at + 1L] <- describe(columns[at], replace(rows, "group", list(measured)))
  }
  counted <- if (kind_of(study$fit)$cells) {
    "Person-time"
  } else if (counts_rows(source$about) && is.null(source$periods)) {
    "Rows"
  } else {
    "People"
  }
  top <- list(
    variable = counted,
    level = "",
    summary = "n",
    cells = show_count(lines[[1L]]$groups$people),
    missing = NA_real_,
    smd.before = NA_real_,
    smd.after = NA_real_
  )
  table <- stack_frames(
    c(list(top), unname(Map(table_lines_of, lines[-1L], columns, names, list(study)))) |>
      lapply(spread_cells, rows$groups)
  )
  arms <- named_arms(show_text(rows$about$arms, 1000L), rows$about)
  stats::setNames(
    table,
    make.unique(c("variable", "level", "summary", arms, "missing", "smd.before", "smd.after"))
  )
}

# One column of text for each arm, in the place of the `cells`, which run by line and then by arm.
spread_cells <- function(part, arms) {
  cells <- matrix(part$cells, arms)
  by_arm <- lapply(stats::setNames(seq_len(arms), paste0("arm", seq_len(arms))), function(arm) {
    cells[arm, ]
  })
  lapply(c(part[1:3], by_arm, part[-(1:4)]), rep_len, ncol(cells))
}

imputed_rows <- function(name, study) {
  terms <- study$fit$about$terms
  where <- study$imputed[,
    intersect(all.vars(c(terms$adjust, terms$confounders)[[name]]), colnames(study$imputed)),
    drop = FALSE
  ]
  if (length(where) > 0L) rowSums(where) > 0 else FALSE
}

table_lines_of <- function(lines, column, name, study) {
  form <- lines$form[[1L]]
  groups <- lines$groups
  labels <- if (form == "level") value_labels(column)[seq_along(lines$form)]
  level <- if (form == "level") {
    replace(show_text(labels, 1000L), is.na(labels), "(missing)")
  } else if (is.null(column$sets)) {
    ""
  } else {
    "(number of codes)"
  }
  show <- number_shower(
    if (form == "median") {
      c(groups$upper - groups$lower, max(abs(groups$median)))
    } else {
      10 * groups$sd
    },
    3L
  )
  shares <- sprintf("(%.1f%%)", 100 * groups$mean)
  cells <- switch(
    form,
    mean = sentence("{show(groups$mean)} ({show(groups$sd)})"),
    median = sentence("{show(groups$median)} ({show(groups$lower)} to {show(groups$upper)})"),
    flag = paste(show_count(groups$total), shares),
    level = paste(show_count(groups$people), shares),
    levels = show_count(groups$people)
  )
  lacking <- sum(
    study$source$flow$gaps[names(study$source$flow$gaps) == name],
    study$source$about$kept_missing[names(study$source$about$kept_missing) == name],
    imputed_rows(name, study) & study$keep
  )
  own <- list(
    variable = show_text(study$rename(name), 1000L),
    level = level,
    summary = c(
      mean = "mean (SD)",
      median = "median (IQR)",
      flag = "n (%)",
      level = "n (%)",
      levels = "distinct levels"
    )[[form]],
    cells = replace(cells, groups$people == 0 & is.na(groups$mean), ""),
    missing = as.double(lacking),
    smd.before = lines$smd,
    smd.after = differences_after(study$fit, name, level)
  )
  if (list(level) %in% list(c("FALSE", "TRUE"), c("0", "1"))) as_flag_line(own) else own
}

# The line of those who lack a flag would only repeat the other.
as_flag_line <- function(lines) {
  halves <- c("cells", "smd.before", "smd.after")
  lines[halves] <- lapply(lines[halves], function(x) utils::tail(x, ceiling(length(x) / 2)))
  replace(lines, "level", "")
}

# The largest that the weights leave in any arm and subgroup. Plain strata leave none among those
# compared.
differences_after <- function(fit, name, levels) {
  rows <- fit$adjustment$balance
  if (is.null(rows) || isTRUE(fit$adjustment$within_sets)) {
    exact <- !fit$estimator %in%
      c("strata_crossfit", "strata_fused", "strata_second_order", "strata_sustained") &&
      !fills_with_zero(fit)
    return(if (exact && name %in% fit$about$confounders) 0 else NA_real_)
  }
  rows <- rows[rows$confounder == name & rows$arm %in% fit$about$arms, ]
  largest <- function(level) {
    own <- rows$smd_after[rows$level %in% if (nzchar(level)) level else NA]
    own[which.max(abs(own))][1L]
  }
  vapply(levels, largest, 0, USE.NAMES = FALSE)
}
