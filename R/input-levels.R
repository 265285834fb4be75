# Decides what the distinct values of a categorical column mean.
#
# A coded column is a list of `values` (untouched), `first` (a row for each distinct
# stored value), `codes` (that value's level, or NA if it is missing) and `labels`. The core may add
# a `ticket`, by which it finds its own notes on the rows again.

# Columns that are about to be `crossed` are coded so as to speed that.
code_columns <- function(columns, selection, crossed = FALSE) {
  coded <- core(rs_code, columns, selection, crossed, work = selection$n * length(columns))
  # The core finishes plain text, and for any other column gives only its `first` rows.
  for (at in seq_along(columns)) {
    if (!is.list(coded[[at]])) {
      coded[[at]] <- code_column(columns[[at]], coded[[at]])
    }
  }
  `names<-`(coded, names(columns))
}

code_whole <- function(values) code_columns(list(values), list(n = length(values)))[[1L]]

code_column <- function(values, first) {
  distinct <- stored_values(values, first)
  levels <- if (!is.character(distinct)) {
    number_levels(distinct)
  } else if (is_sets(values)) {
    set_levels(distinct)
  } else {
    text_levels(distinct)
  }
  if (is.object(values) && inherits(values, c("Date", "POSIXct", "difftime"))) {
    kept <- intersect(names(attributes(values)), c("class", "tzone", "units"))
    attributes(levels$labels) <- attributes(values)[kept]
  }
  c(list(values = values, first = first), levels)
}

# `twins` are the labels that look like another.
text_levels <- function(text) core(rs_text_levels, in_utf8(text), work = 20 * length(text))

# No two `numbers` have the same bits, so only doubles can share a level.
number_levels <- function(numbers) {
  leader <- seq_along(numbers)
  if (is.double(numbers)) {
    # Fifteen digits absorb rounding error; whole numbers have none.
    fractional <- which(numbers != trunc(numbers))
    numbers[fractional] <- signif(numbers[fractional], 15L)
    leader <- match(numbers, numbers)
  }
  leads <- !is.na(numbers) & leader == seq_along(numbers)
  list(codes = replace(cumsum(leads)[leader], is.na(numbers), NA), labels = numbers[leads])
}

# The plain values in some rows, with NA for any that SPSS declares missing.
stored_values <- function(values, rows) {
  stored <- .subset(values, rows)
  attributes(stored) <- NULL
  if (!is.object(values)) {
    return(stored)
  }
  if (is.factor(values)) {
    return(as.character(levels(values))[stored])
  }
  if (inherits(values, "integer64")) {
    numbers <- rs_integer64(stored, FALSE)
    return(if (any(abs(numbers) >= 2^53, na.rm = TRUE)) rs_integer64(stored, TRUE) else numbers)
  }
  if (inherits(values, "haven_labelled_spss")) {
    stored[stored %in% attr(values, "na_values")] <- NA
    range <- attr(values, "na_range") %||% c(NA, NA)
    stored[which(stored >= range[[1L]] & stored <= range[[2L]])] <- NA
  }
  stored
}

# Text that is not valid in any declared encoding keeps its bytes.
in_utf8 <- function(text) {
  if (rs_is_ascii(text)) {
    return(text)
  }
  declared <- Encoding(text) == "latin1"
  if (l10n_info()[["Latin-1"]]) {
    declared <- declared | (Encoding(text) == "unknown" & !validUTF8(text))
  }
  text[declared] <- enc2utf8(text[declared])
  valid <- validUTF8(text)
  Encoding(text[valid]) <- "UTF-8"
  text
}

# `rs_codes(column)[rows]`, with no look at any other row.
codes_at <- function(column, rows) {
  known <- seq_along(column$first)
  values <- .subset(column$values, c(column$first, rows))
  codes <- rs_codes(list(values = values, first = known, codes = column$codes))
  codes[length(known) + seq_along(rows)]
}

# Makes the missing values a level of their own.
keep_missing <- function(column) {
  if (anyNA(column$codes)) {
    column$labels <- column$labels[c(seq_along(column$labels), NA)]
    column$codes[is.na(column$codes)] <- length(column$labels)
  }
  column
}

# For a factor, the position of each level among those that it declares.
stored_positions <- function(column) {
  as.integer(.subset(column$values, column$first[match(seq_along(column$labels), column$codes)]))
}

# Numbers the levels in a factor's order, or else in an order that no locale affects.
sort_levels <- function(column) {
  key <- if (is.factor(column$values)) stored_positions(column) else column$labels
  if (is.character(key)) {
    Encoding(key) <- "bytes"
  }
  order <- order(key, method = "radix")
  column$codes <- replace(order, order, seq_along(order))[column$codes]
  column$labels <- column$labels[order]
  column
}

# The labels that Stata or SPSS attach to a column's levels, or else the levels themselves.
value_labels <- function(column) {
  words <- attached_labels(column)
  if (length(words) == 0L || anyNA(words) || anyDuplicated(words)) column$labels else words
}

# The attached label of each level, or NA.
attached_labels <- function(column) {
  if (!inherits(column$values, "haven_labelled")) {
    return(rep(NA_character_, length(column$labels)))
  }
  attached <- attr(column$values, "labels", exact = TRUE)
  in_utf8(as.character(names(attached)))[match(column$labels, attached)]
}

warn_lookalikes <- function(name, labels) {
  if (length(labels) == 0L) {
    return()
  }
  caution(
    "{show_names(name)} has labels that differ only in letter case, blanks, punctuation or
     encoding: {show_values(labels)}.",
    i = "They are kept apart. If they mean the same, recode them first.",
    kind = "lookalike"
  )
}

# Terminal colours, HTML, Markdown's emphasis, and whatever follows a tab or a line break.
markup <- paste0(
  "\033\\[[0-9;]*m|</?(?i:[biup]|em|strong|span|font|div|br)( [^>]*)?/?>|&nbsp;|",
  "^([*_]{2}|`)|([*_]{2}|`)$|(?s:[\t\r\n].*)"
)

# A label that is another but for what pasting has left around it.
warn_marked <- function(name, labels) {
  marked <- if (is.character(labels)) rs_holding(labels, "\t\r\n\033<&*`_")
  # Labels such as "<30" and "a_b" hold no markup, and must stay free to be another's twin.
  closed <- length(marked) > 0L && length(rs_holding(labels[marked], "\t\r\n\033>&*`_")) > 0L
  marked <- if (closed) marked[grepl(markup, labels[marked], perl = TRUE, useBytes = TRUE)]
  if (length(marked) == 0L) {
    return()
  }
  bare <- rs_fold(gsub(markup, "", labels[marked], perl = TRUE, useBytes = TRUE))
  twin <- match(bare, replace(rs_fold(labels), marked, NA))
  # A difference in blanks alone has its own warning.
  found <- which(!is.na(twin) & bare != rs_fold(labels[marked]))
  if (length(found) > 0L) {
    caution(
      "{show_names(name)} has labels that differ only in markup, or in what follows a tab or a
       line break: {show_values(unique(labels[rbind(twin[found], marked[found])]))}.",
      i = "They are kept apart. If they mean the same, recode them first.",
      kind = "lookalike"
    )
  }
}

warn_continuous <- function(name, count, remedy = NULL) {
  caution(
    "{show_names(name)} has {show_count(count)} distinct values, some of them fractional.",
    i = "Each makes strata of its own. A measurement belongs in {.arg adjust}. Where there is
         none, band it with {.fn cut}.",
    remedy,
    kind = "continuous"
  )
}

# A column's labels; a factor stays one, with its levels in their order.
level_values <- function(column, labels = column$labels) {
  if (!is.factor(column$values) && identical(labels, column$labels)) {
    return(labels)
  }
  declared <- if (is.factor(column$values)) in_utf8(levels(column$values)) else labels
  declared <- unique(declared[!is.na(declared)])
  structure(match(labels, declared), levels = declared, class = "factor")
}

# The labels of some levels. They keep any value labels, by which tables are merged.
labels_at <- function(column, codes) {
  with_value_labels(level_values(column)[codes], attr(column$values, "labels", exact = TRUE))
}

with_value_labels <- function(values, attached) {
  if (!is.object(values) && !is.null(names(attached))) {
    attr(values, "labels") <- stats::setNames(as.vector(attached), in_utf8(names(attached)))
  }
  values
}

# A coded column whose `numbers`, from 1, are its codes. Only rows to `keep` need have one.
numbered_column <- function(numbers, keep = NULL) {
  first <- core(rs_distinct, list(numbers), list(n = length(numbers), keep = keep))[[1L]]
  list(values = numbers, first = first, codes = numbers[first])
}

# `remedy` holds bullets for a measurement, and is worked out only if there is one.
warn_about_columns <- function(columns, remedy = NULL) {
  for (at in which(!duplicated(names(columns)))) {
    name <- names(columns)[[at]]
    labels <- columns[[at]]$labels
    if (is.character(labels)) {
      warn_lookalikes(name, columns[[at]]$twins)
      warn_marked(name, labels)
    } else if (is.double(labels) && sum(!is.na(labels)) > 20L) {
      if (any(unclass(labels) %% 1 != 0, na.rm = TRUE)) {
        warn_continuous(name, length(labels), remedy)
      }
    }
  }
}
