# Joins the labels of one column from different data.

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
      c(
        "{show_names(name)} holds {kinds[[1L]]} in one of {where} and {kinds[[2L]]} in another.",
        i = "Give it one type everywhere, as with {.arg colClasses} in {.fn read.csv}."
      ),
      "merge"
    )
  }
  levels <- lapply(typed, levels)
  if (grepl("^(base::)?cut\\(", name, useBytes = TRUE) && length(unique(levels)) > 1L) {
    refuse(
      c("{show_names(name)} has different bands in {where}.", i = "Give {.fn cut} fixed breaks."),
      "merge"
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
