# From pairs of a person and a code to each person's set.
#
# A set is one text: its codes in order, joined by ", ", and twice if they recur. So equal sets are
# equal texts in any table, and R's own tools can subset, bind and merge them.

new_sets <- function(text) structure(text, class = "manystrata_codes")

is_sets <- function(values) inherits(values, "manystrata_codes")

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

# One column's pairs: each `row`, and its `code` as a place in the distinct `text`.
code_pairs <- function(values, name, sep) {
  rows <- seq_along(values)
  if (is_sets(values) || is.list(values)) {
    sep <- if (!is_sets(values)) sep
    parts <- as.list(values)
    factors <- !vapply(parts, function(part) is.null(part) || is.character(part), NA)
    parts[factors] <- lapply(parts[factors], code_text, name)
    rows <- rep.int(rows, lengths(parts))
    values <- as.character(unlist(parts, use.names = FALSE))
    numbers <- any(vapply(parts[factors], attr, NA, "numbers"))
  } else {
    values <- code_text(values, name)
    numbers <- attr(values, "numbers")
  }
  if (!is.null(sep)) {
    parts <- strsplit(valid_text(values), sep, fixed = TRUE)
    rows <- rep.int(rows, lengths(parts))
    values <- as.character(unlist(parts, use.names = FALSE))
  }
  coded <- code_whole(values)
  list(row = rows, code = rs_codes(coded), text = coded$labels, numbers = if (numbers) name)
}

# The values as text, marked with whether they were `numbers`.
code_text <- function(values, name) {
  if (
    !is_plain_column(values) ||
      (is.logical(values) && !all(is.na(values))) ||
      inherits(values, c("Date", "POSIXt"))
  ) {
    refuse(
      c(
        "{show_names(name)} holds {show_values(class(values)[[1L]])} values, which are not codes.",
        i = "Give columns of text. A column that flags one diagnosis is a confounder as it is."
      ),
      "codes"
    )
  }
  values <- if (is.object(values)) stored_values(values, TRUE) else as.vector(values)
  numbers <- is.numeric(values) && !all(is.na(values))
  if (!is.character(values)) {
    distinct <- unique(values[!is.na(values)])
    values <- show_text(distinct, 1000L)[match(values, distinct)]
  }
  structure(values, numbers = numbers)
}

# Bytes that are no text become their hexadecimal codes, so that they stay distinct.
valid_text <- function(text) {
  text <- in_utf8(as.vector(text))
  odd <- !validUTF8(text)
  text[odd] <- iconv(text[odd], "UTF-8", "UTF-8", sub = "byte")
  text
}

# `pairs` has those of each column, whose rows are now `people`. A row may be NA.
join_sets <- function(pairs, people, digits, split) {
  text <- lapply(pairs, function(own) clean_codes(own$text))
  distinct <- unique(unlist(text))
  warn_about_codes(distinct[!is.na(distinct)], unlist(lapply(pairs, `[[`, "numbers")), split)
  text <- lapply(text, function(own) escape_codes(trimws(substr(own, 1L, digits %||% 1e6L))))
  labels <- sort(unique(unlist(text)), method = "radix")
  check_count(labels, "There are", "distinct codes", limits$codes)
  rows <- lapply(pairs, `[[`, "row")
  if (sum(as.double(lengths(rows))) > limits$rows) {
    refuse(
      "There are over {show_count(limits$rows)} pairs of a person and a code, which is the limit.",
      "limit"
    )
  }
  joined <- list(
    person = unlist(rows, use.names = FALSE),
    code = unlist(
      Map(function(own, text) match(text, labels)[own$code], pairs, text),
      use.names = FALSE
    ),
    labels = labels,
    people = people
  )
  new_sets(core(rs_join_sets, joined, work = 10 * length(joined$code)))
}

# `paste()` writes a missing code as "NA", and a database's export as "NULL".
clean_codes <- function(text) {
  text <- trimws(gsub("(*UCP)[\\h\\v\\x{0}-\\x{1f}]+", " ", valid_text(text), perl = TRUE))
  replace(toupper(text), text %in% c("", "NA", "NULL"), NA)
}

warn_about_codes <- function(codes, numbers, split) {
  if (length(numbers) > 0L) {
    caution(
      c(
        "{show_names(numbers)} holds codes as numbers, which lose their zeros: 038.9 becomes 38.9,
         and 250.10 becomes 250.1.",
        i = "Read them as text, as with {.code colClasses = \"character\"}."
      ),
      "codes"
    )
  }
  dotted <- codes[grepl(".", codes, fixed = TRUE)]
  twin <- match(gsub(".", "", dotted, fixed = TRUE), codes)
  if (!all(is.na(twin))) {
    caution(
      c(
        "Some codes differ only in a dot, and are kept apart:
         {show_values(c(rbind(dotted, codes[twin])[, !is.na(twin)]), 4L)}.",
        i = "If they mean the same, remove the dots, as with
             {.code gsub(\".\", \"\", x, fixed = TRUE)}."
      ),
      "lookalike"
    )
  }
  several <- grep("[0-9][^ ]* ?[,;| ] ?[A-Z]?[0-9]{2}", codes, value = TRUE)
  if (length(several) > 0L && length(several) >= length(codes) / 20) {
    caution(
      c(
        "{show_values(several[[1L]])} is read as one code, but looks like several.",
        i = "If it is, give {if (split) 'the right ' else ''}{.arg sep}, the text that parts them."
      ),
      "codes"
    )
  }
}
