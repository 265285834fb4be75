# Reads the status of a time to an event: 0 for censoring, 1 for the event, and more for a
# competing one.

# The status as `values`, with the `labels` that 0, 1 and so on stand for. As in `Surv()`, all rows
# have a say in the coding, so that `subset` cannot change what a 1 means.
read_status <- function(values, name) {
  attached <- names(attr(values, "labels", exact = TRUE))
  status <- if (is.factor(values)) {
    read_causes(as.integer(values), in_utf8(levels(values)), name)
  } else if (is.character(values) || !is.null(pair_among(attached))) {
    read_worded_status(values, name)
  } else if (!is.null(attached)) {
    read_labelled_status(values, name)
  } else {
    read_numbered_status(values, name)
  }
  warn_named_for_censoring(name, status$labels)
  status
}

read_numbered_status <- function(values, name) {
  values <- as_numbers(values, name, "status")
  extent <- scan_numbers(values, list(n = length(values)))
  shift <- as.integer(extent$most == 2)
  if (!extent$whole || extent$least < shift || extent$most > 2) {
    refuse_status(name, sort(unique(as.vector(unclass(values)))))
  }
  list(
    values = if (shift == 1L) unclass(values) - 1L else values,
    labels = if (is.logical(values)) c(FALSE, TRUE) else shift + 0:1
  )
}

# A known pair, as text or as value labels, means here what it does in any outcome.
read_worded_status <- function(values, name) {
  column <- code_whole(values)
  labels <- value_labels(column)
  if (is.character(values) && is.null(event_sides(labels) %||% event_sides(column$labels))) {
    refuse_status(name, column$labels)
  }
  numbers <- read_outcome_levels(column, name)$numbers
  list(values = numbers[rs_codes(column)], labels = labels[match(0:1, numbers)])
}

# Value labels are read as a factor's levels are, in the order of their codes. An unused code can
# be the one for censoring, and then 1 and 2 are both events.
read_labelled_status <- function(values, name) {
  attached <- attr(values, "labels", exact = TRUE)
  words <- in_utf8(names(attached))
  numbers <- as.vector(unclass(as_numbers(values, name, "status")))
  used <- sort(unique(numbers))
  meant <- !is.na(attached) & !reads_as(words, c("unanswered", "lost"))
  lowest <- min(used, attached[meant & reads_as(words, "censored")], Inf)
  codes <- sort(union(used, attached[meant & attached >= lowest]))
  labels <- words[match(codes, attached)]
  known <- !is.null(pair_sides(labels, event_pairs)) ||
    (reads_as(labels[1L], "censored") && all(codes %in% attached[meant]))
  if (!known || length(codes) < 2L) {
    numbered <- read_numbered_status(values, name)
    numbers <- as.vector(unclass(numbered$values)) + numbered$labels[[1L]]
    codes <- numbered$labels
    labels <- words[match(codes, attached)]
  }
  labels[is.na(labels)] <- show_text(codes[is.na(labels)])
  read_causes(match(numbers, codes), labels, name, codes)
}

refuse_status <- function(name, found) {
  refuse(
    "The status {show_names(name)} must be 0 and 1, 1 and 2, a pair such as alive and dead, or a
     factor, but holds {show_values(found)}.",
    i = if (is.numeric(found) && length(found) > 20L) {
      "If that is the time, swap the two: {.code Surv(time, status)}."
    } else {
      "Say what each value means, with `factor({show_term(name)}, levels = c(censored, event,
       others))`. Any others are competing events. A value that is not listed is missing."
    },
    i = "The status is read in all rows, whatever {.arg subset} chooses.",
    kind = "outcome"
  )
}

# `levels` has each row's position among `labels`. `stored` is what the column holds for each.
read_causes <- function(levels, labels, name, stored = labels) {
  if (length(labels) < 2L) {
    refuse(
      "The status {show_names(name)} has only the level {show_values(labels)}.",
      i = "It needs a first level for censoring, and a second for the event.",
      kind = "outcome"
    )
  }
  used <- tabulate(levels, length(labels)) > 0L
  # A blank first level is the usual way to give no cause.
  kept <- which(seq_along(labels) == 1L | (!is.na(labels) & nzchar(rs_fold(labels))))
  meant <- kept[used[kept] | !reads_as(labels[kept], c("unanswered", "lost"))]
  sides <- pair_sides(labels[meant], event_pairs)
  if (setequal(sides, 1:2)) {
    codes <- replace(rep(NA_integer_, length(labels)), meant, sides - 1L)
    kept <- meant[match(1:2, sides)]
  } else {
    codes <- match(seq_along(labels), kept) - 1L
    warn_guessed_causes(labels[kept], used[kept], stored[kept], name)
  }
  labels <- show_text(labels[kept], 1000L)
  list(values = codes[levels], labels = labels, causes = labels)
}

# The first of `labels` is read as censoring, and the others as events.
warn_guessed_causes <- function(labels, used, stored, name) {
  stray <- is_stray_cause(labels) & (used | seq_along(labels) == 2L)
  if (!names_censoring(labels) || (length(labels) == 2L && stray[[2L]])) {
    warn_guessed_censoring(labels, stored, name)
  } else if (any(stray)) {
    caution(
      "In {show_names(name)}, {show_values(labels[2L])} is taken as the event, and
       {show_values(labels[-(1:2)])} as competing. {show_values(labels[stray])} may be no cause
       of its own, and the risk would then be wrong.",
      i = "Give a factor whose levels are \"censored\", the event, and any competing events. Make
           an unknown status NA, count those lost as censored, and spell each cause one way.",
      kind = "status"
    )
  }
}

names_censoring <- function(labels) {
  numbered <- labels[[1L]] %in% "1" && length(labels) == 2L && labels[[2L]] != "0"
  numbered || reads_as(labels[[1L]], c("censored", "lost")) || denies(labels[[1L]], labels[2L])
}

warn_guessed_censoring <- function(labels, stored, name) {
  caution(
    "In {show_names(name)}, {show_values(labels[1L])} is taken as censoring and
     {show_values(labels[2L])} as the event, by their order alone. If that is not meant, the risk
     is that of something else.",
    i = if (length(labels) == 2L) "Say which is the event: {event_choice(name, stored)}.",
    i = "For competing events, give a factor whose levels are \"censored\", the event, and the
         others.",
    kind = "status"
  )
}

event_choice <- function(name, values) {
  paste0("`", show_text(name), " == ", vapply(values, show_values, ""), "`", collapse = " or ")
}

# Labels after the first that mean no event, repeat another, or stand beside a complete pair.
is_stray_cause <- function(labels) {
  words <- label_words(labels)
  pair <- pair_among(
    labels,
    c(answer_pairs, Filter(function(x) x[[1L]] != "censored", event_pairs))
  )
  beside <- words[[1L]] %in% pair & !words %in% pair
  words[words %in% death_words] <- "dead"
  long <- which(grepl("^[a-z]{5,}$", words, useBytes = TRUE) & length(words) <= 100L)
  slips <- long[rowSums(utils::adist(words[long]) == 1L) > 0L]
  stray <- reads_as(labels, c("unanswered", "censored", "lost")) | beside | duplicated(words)
  replace(replace(stray, slips, TRUE), 1L, FALSE)
}

# The people with each value of a status, in the rows that the `source` uses.
count_status <- function(status, labels, source) {
  kept <- function(values) if (is.null(source$keep)) values else .subset(values, source$keep)
  status <- as.integer(kept(unclass(status)))
  if (is.null(source$counts)) {
    events <- if (length(labels) == 2L) sum(status) else tabulate(status, length(labels) - 1L)
    return(as.double(c(length(status) - sum(events), events)))
  }
  # A zero for each value keeps those that nobody has.
  counts <- c(as.double(kept(source$counts)), numeric(length(labels)))
  as.vector(rowsum(counts, c(status, seq_along(labels) - 1L)))
}
