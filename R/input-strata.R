# Crosses coded columns into strata and subgroups, and matches them with those of other data.

# For each stratum of `own`, its position among those of `other`, or NA. Each is a list of
# `labels` and their `count`.
match_strata <- function(own, other, where) {
  selection <- list(n = own$count + other$count)
  labels <- bind_columns(list(own$labels, other$labels), where)
  strata <- core(rs_strata, lapply(code_columns(labels, selection), keep_missing), selection)$of_row
  match(strata[seq_len(own$count)], strata[-seq_len(own$count)])
}

# The strata of coded rows, in the order that the core numbers them.
strata_of <- function(source) {
  strata <- core(rs_strata, source$confounders, source)
  labels <- lapply(source$confounders, \(column) labels_at(column, rs_codes(column)[strata$first]))
  list(labels = labels, count = length(strata$first), of_row = strata$of_row)
}

# One sorted coded column from a list of coded `columns`, named for display.
cross_subgroups <- function(columns, selection = list(n = length(columns[[1L]]$values))) {
  columns <- lapply(columns, sort_levels)
  if (length(columns) == 1L) {
    return(columns[[1L]])
  }
  strata <- core(rs_strata, columns, selection, work = as.double(selection$n) * length(columns))
  codes <- lapply(columns, function(column) rs_codes(column)[strata$first])
  describe <- function(column, code, name) {
    labels <- value_labels(column)
    text <- if (is.character(labels)) labels else show_text(labels, 1000L)
    # Quoting keeps labels apart that would otherwise run together.
    odd <- grepl("[,=\"]", text, useBytes = TRUE)
    text[odd] <- paste0("\"", gsub("\"", "\"\"", show_text(text[odd], 1e6), fixed = TRUE), "\"")
    paste0(name, "=", text[code])
  }
  labels <- do.call(paste, c(unname(Map(describe, columns, codes, names(columns))), sep = ", "))
  order <- do.call(order, unname(codes))
  list(values = strata$of_row, first = strata$first, codes = order(order), labels = labels[order])
}

# `parts` are lists of the same columns. `where` names them in an error.
bind_columns <- function(parts, where) {
  names <- names(parts[[1L]])
  bind <- function(at) bind_labels(lapply(parts, `[[`, at), names[[at]], where)
  stats::setNames(lapply(seq_along(names), bind), names)
}

bind_labels <- function(pieces, name, where) {
  pieces <- align_value_labels(pieces)
  # A piece that is all missing has no type to speak of.
  typed <- Filter(function(piece) !all(is.na(piece)), pieces)
  kinds <- unique(vapply(typed, label_kind, ""))
  if (length(kinds) > 1L) {
    refuse(
      "{show_names(name)} holds {kinds[[1L]]} in one of {where} and {kinds[[2L]]} in another.",
      i = "Give it one type everywhere, as with {.arg colClasses} in {.fn read.csv}.",
      kind = "merge"
    )
  }
  levels <- lapply(typed, levels)
  if (grepl("^(base::)?cut\\(", name, useBytes = TRUE) && length(unique(levels)) > 1L) {
    refuse(
      "{show_names(name)} has different bands in {where}.",
      i = "Give {.fn cut} fixed breaks.",
      kind = "merge"
    )
  }
  values <- unlist(lapply(pieces, function(piece) {
    if (is.factor(piece)) as.character(piece) else unclass(piece)
  }))
  if (length(typed) > 0L && all(vapply(typed, is.factor, NA))) {
    levels <- unique(unlist(levels))
    return(structure(match(values, levels), levels = levels, class = "factor"))
  }
  if (length(typed) > 0L && !is.factor(typed[[1L]])) {
    attributes(values) <- attributes(typed[[1L]])
  }
  values
}

# Labelled codes stay codes while every piece agrees on what they mean. Otherwise each piece
# becomes its labels, which are then their own codes.
align_value_labels <- function(pieces) {
  attached <- lapply(pieces, attr, "labels", exact = TRUE)
  all <- unlist(unname(attached))
  if (is.null(all)) {
    return(pieces)
  }
  all <- all[!duplicated(cbind(names(all), all))]
  text <- vapply(pieces, function(piece) holds_text(piece), NA)
  agreed <- length(unique(Filter(length, attached))) == 1L ||
    !(anyDuplicated(all) || anyDuplicated(names(all)))
  if (agreed && (all(text) || !any(text))) {
    return(lapply(pieces, with_value_labels, all))
  }
  pieces <- Map(spell_out, pieces, attached)
  words <- unique(unlist(lapply(pieces, as.character)))
  lapply(pieces, with_value_labels, stats::setNames(words, words)[!is.na(words)])
}

spell_out <- function(codes, attached) {
  if (is.null(attached)) {
    return(codes)
  }
  words <- names(attached)
  shared <- words %in% words[duplicated(words)]
  words[shared] <- paste0(words[shared], " (", attached[shared], ")")
  words <- words[match(codes, attached)]
  bare <- is.na(words) & !is.na(codes)
  replace(words, bare, show_text(as.vector(codes)[bare], 1000L))
}

label_kind <- function(labels) {
  if (holds_text(labels)) {
    return("text")
  }
  if (is.object(labels)) {
    paste(c(attr(labels, "units"), class(labels)[[1L]], "values"), collapse = " ")
  } else {
    "numbers"
  }
}
