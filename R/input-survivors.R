# Finds survivors who are lost because a cause or a date of death is blank for them.

# The `source` has as numbers the events that `role` gave as `raw`. `timed` says that they go with a
# time, and `competing` that they may have several causes.
warn_lost_survivors <- function(source, values, role, raw, timed, competing = FALSE) {
  if (source$about$dropped == 0 || !(competing || is_binary(source$extent))) {
    return()
  }
  term <- role_term(values, role)
  chosen <- values$chosen$keep
  dropped <- !source$keep & (chosen %||% TRUE)
  unread <- dropped & is.na(unclass(source$outcome))
  found <- if (any(unread)) hiding_column(term$made_from, unread, source, chosen, timed)
  if (!is.null(found)) {
    stated <- term_with_survivors(term$term, raw, found$column, found$name, found$blank, competing)
    warn_blank_survivors(found$name, sum(found$blank), found$column$labels, stated)
  } else if (source$extent$least > 0) {
    warn_only_events(term$term, sum(unclass(source$outcome)[dropped] == 0, na.rm = TRUE), timed)
  }
}

# The first of `columns` whose blanks, among the `unread` rows, may be survivors.
hiding_column <- function(columns, unread, source, chosen, timed) {
  for (name in names(columns)) {
    column <- code_whole(columns[[name]])
    blank <- unread & is.na(rs_codes(column))
    share <- sum(blank) / sum(chosen %||% source$n)
    if (share > 0 && any(source$extent$least > 0, may_hide_survivors(column, name, share, timed))) {
      return(list(name = name, column = column, blank = blank))
    }
  }
}

# `spared` counts the dropped rows that had no event.
warn_only_events <- function(term, spared, timed) {
  if (spared > 0) {
    caution(
      "Everyone left has an event in {show_names(term_name(term))}: a missing value dropped
       {show_count(spared, 'row')} without one. The result describes only those with an event.",
      i = if (timed) {
        "If a date of death is blank for the living, give them the end of their follow-up, as
         in {.code pmin(death, last_seen, na.rm = TRUE) - entry}."
      },
      i = "A column that is known only for those with an event is no confounder.",
      kind = "survivors"
    )
  }
}

# Where no value of a column is known to mean "no event", its blanks may. Numbers, and outcomes with
# no time, are often just missing, so there a large `share` of blanks or the name must suggest it.
may_hide_survivors <- function(column, name, share, timed) {
  labels <- c(show_text(utils::head(column$labels, 1000L)), attached_labels(column))
  if (any(reads_as(labels, "censored"))) {
    return(FALSE)
  }
  numeric <- is.numeric(column$labels)
  is_named_as(name, "cause") || if (timed) !numeric || share > 0.1 else !numeric && share > 0.25
}

# The term that reads the `blank` rows of a coded `column` as having no event.
term_with_survivors <- function(term, raw, column, name, blank, competing) {
  name <- as.symbol(name)
  blanks <- unique(stored_values(column$values, blank))
  absent <- if (all(is.na(blanks))) call("is.na", name) else call("%in%", name, blanks)
  if (is.call(term) && is.logical(raw)) {
    return(call("&", call("!", absent), term))
  }
  if (!competing || length(column$labels) == 1L) {
    return(call("!", absent))
  }
  causes <- c("censored", show_text(utils::head(sort_levels(column)$labels, 100L)))
  call("factor", call("ifelse", absent, "censored", call("as.character", name)), causes)
}

warn_blank_survivors <- function(name, rows, labels, stated) {
  caution(
    "{show_names(name)} is missing or blank in {show_count(rows, 'dropped row')}, and otherwise
     holds {show_values(labels, 3L)}. If it is blank for those with no event, they are all lost,
     and the result is wrong.",
    i = "To keep them, write `{show_text(deparse1(stated), 300L)}`. If they are unknown, leave
         them out with {.arg subset}.",
    kind = "survivors"
  )
}

# To R, blank text is not `NA`, so `!is.na(date_of_death)` is true of the living too.
warn_blank_not_na <- function(expr, result, mask) {
  names <- all.names(expr)
  if (!"is.na" %in% names || !is.atomic(result) || handles_blanks(expr)) {
    return()
  }
  for (name in intersect(names[which(names == "is.na") + 1L], names(mask))) {
    values <- mask[[name]]
    blank <- setdiff(missing_rows(values), which(is.na(values)))
    if (length(values) == length(result) && !all(is.na(result[blank]))) {
      caution(
        "{show_names(name)} is blank in {show_count(length(blank), 'row')}, and {.fn is.na} is
         FALSE for blank text, so {show_names(term_name(expr))} takes them to have a value.",
        i = "If they have none, write `trimws({show_term(name)}) %in% c(NA, \"\")` in place of
             `is.na({show_term(name)})`.",
        kind = "comparison"
      )
    }
  }
}
