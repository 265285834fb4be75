# From pairs of a person and a code to each person's set.
#
# A set is one text: its codes in order, joined by ", ", and twice if they recur. So equal sets are
# equal texts in any table, and R's own tools can subset, bind and merge them.

# `substr()` and its like keep the attributes of what they change. So a note of the `longest` set
# can show later that the texts were cut.
new_sets <- function(text) {
  widths <- nchar(unclass(text), "bytes", keepNA = TRUE)
  at <- unname(which.max(widths))
  codes <- if (length(at) == 1L) count_codes(.subset2(text, at)) else 0L
  longest <- if (codes > 1L) {
    list(c(sets = length(text), at = at, codes = codes, width = widths[[at]]))
  }
  structure(text, class = "manystrata_codes", longest = longest)
}

is_sets <- function(values) inherits(values, "manystrata_codes")

count_codes <- function(set) length(strsplit(set, ", ", fixed = TRUE, useBytes = TRUE)[[1L]])

# Some packages choose or reorder rows and keep the note, so it takes every text to be short too.
is_cut <- function(sets) {
  note <- attr(sets, "longest", exact = TRUE)[[1L]]
  if (is.null(note) || note[["sets"]] != length(sets)) {
    return(FALSE)
  }
  now <- .subset2(sets, note[["at"]])
  widest <- max(nchar(now, "bytes"), note[["width"]] / 2)
  fewer <- !is.na(now) && count_codes(now) < note[["codes"]]
  fewer && all(nchar(unclass(sets), "bytes") <= widest, na.rm = TRUE)
}

warn_cut_sets <- function(values, name = NULL) {
  if (is_sets(values) && is_cut(values)) {
    caution(
      "{if (is.null(name)) 'A column of sets' else show_names(name)} has lost codes: a function
       such as {.fn substr} has taken each whole set for one text, and cut it short.",
      i = "Make the sets again. Shorten the codes with {.arg digits} in {.fn strata_codes}, or
           change them before they become sets.",
      kind = "codes"
    )
  }
}

# A comma inside a code is written as in a web address.
escape_codes <- function(codes) {
  gsub(",", "%2C", gsub("%", "%25", codes, fixed = TRUE), fixed = TRUE)
}

unescape_codes <- function(codes) {
  gsub("%25", "%", gsub("%2C", ",", codes, fixed = TRUE), fixed = TRUE)
}

# After the bar, a set is one level, however often its codes recur.
set_levels <- function(text) {
  sets <- rs_distinct_sets(text)
  sets[!nzchar(sets)] <- "(no code)"
  sets[is.na(text)] <- NA
  labels <- unique(sets[!is.na(sets)])
  list(codes = match(sets, labels), labels = labels)
}

# The sets of `people`, from some `rows` of `columns`, or NULL for all. `person` has each one's.
make_sets <- function(columns, rows, person, people, spelling) {
  pairs <- Map(code_pairs, columns, names(columns), list(rows), list(spelling$sep))
  for (at in seq_along(pairs)) {
    pairs[[at]]$text <- clean_codes(pairs[[at]]$text)
  }
  warn_about_codes(pairs, spelling)
  sets <- join_sets(pairs, person, people, spelling)
  new_sets(replace(sets, person[unlist(lapply(pairs, `[[`, "unknown"))], NA))
}

join_sets <- function(pairs, person, people, spelling) {
  text <- lapply(pairs, function(own) trimws(substr(own$text, 1L, spelling$digits %||% 1e6L)))
  if (is.null(spelling$ignore_case)) {
    warn_merged_case(unique(unlist(text)))
  }
  text <- lapply(if (isFALSE(spelling$ignore_case)) text else lapply(text, toupper), escape_codes)
  labels <- sort(unique(unlist(text)), method = "radix")
  check_count(labels, "There are", "distinct codes", limits$codes)
  check_pairs(sum(vapply(pairs, function(own) length(own$code), 0)))
  stack <- function(parts) {
    if (length(parts) == 1L) parts[[1L]] else unlist(parts, use.names = FALSE)
  }
  joined <- list(
    person = stack(lapply(pairs, function(own) if (is.null(own$row)) person else person[own$row])),
    code = stack(Map(function(own, text) match(text, labels)[own$code], pairs, text)),
    labels = labels,
    people = people
  )
  core(rs_join_sets, joined, work = 10 * length(joined$code))
}

check_pairs <- function(count) {
  if (count > limits$rows) {
    refuse(
      "There are over {show_count(limits$rows)} pairs of a person and a code, which is the limit.",
      "limit"
    )
  }
}

# `paste()` writes a missing code as "NA", and a database's export as "NULL".
clean_codes <- function(text) {
  text <- trimws(gsub("(*UCP)[\\h\\v\\x{0}-\\x{1f}]+", " ", valid_text(text), perl = TRUE))
  replace(text, text %in% c("", "NA", "NULL"), NA)
}
