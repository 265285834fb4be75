# Takes one column of codes apart, whether it holds single codes, lists, arrays or delimited text.

# The pairs in some `rows` of a column, or NULL for all. Each has its `code`, a place in the
# distinct `text`, and its `row` among those, which is NULL while each row has one pair. The rows
# that are `unknown` hold a missing set.
code_pairs <- function(values, name, rows, sep) {
  if (is_sets(values) || is.list(values)) {
    pairs <- listed_codes(values, name, rows)
  } else {
    read <- code_text(values, name)
    pairs <- list(
      values = if (is.null(rows)) read$text else read$text[rows],
      numbers = read$numbers
    )
  }
  # Splitting makes new text of every row, so it waits until the distinct values call for it.
  coded <- if (is.null(sep) || is_sets(values)) code_whole(pairs$values)
  if (!is_sets(values) && (!is.null(sep) || any(is_array(valid_text(coded$labels))))) {
    pairs <- split_codes(pairs, sep)
    coded <- code_whole(pairs$values)
  }
  c(pairs[names(pairs) != "values"], list(code = rs_codes(coded), text = coded$labels))
}

listed_codes <- function(values, name, rows) {
  warn_cut_sets(values, name)
  parts <- as.list(values)[rows %||% seq_along(values)]
  others <- !vapply(parts, function(part) is.null(part) || is.character(part), NA)
  read <- lapply(parts[others], code_text, name)
  parts[others] <- lapply(read, `[[`, "text")
  list(
    values = as.character(unlist(parts, use.names = FALSE)),
    row = rep.int(seq_along(parts), lengths(parts)),
    numbers = any(vapply(read, `[[`, NA, "numbers")),
    unknown = if (is_sets(values)) which(is.na(parts))
  )
}

# The values as `text`, and whether they were `numbers`.
code_text <- function(values, name) {
  flags <- is.logical(values) && !all(is.na(values))
  if (flags || !is_plain_column(values) || inherits(values, c("Date", "POSIXt"))) {
    refuse(
      "{show_names(name)} holds {show_values(class(values)[[1L]])} values, which are not codes.",
      i = "Give columns of text. A column that flags one diagnosis is a confounder as it is.",
      kind = "codes"
    )
  }
  numbers <- isTRUE(attr(values, "numbers", exact = TRUE))
  values <- if (is.object(values)) stored_values(values, TRUE) else as.vector(values)
  if (is.character(values)) {
    return(list(text = values, numbers = numbers))
  }
  distinct <- unique(values[!is.na(values)])
  list(text = all_digits(distinct)[match(values, distinct)], numbers = length(distinct) > 0L)
}

# Every digit of a whole number, however long.
all_digits <- function(numbers) {
  numbers <- as.double(numbers)
  whole <- is.finite(numbers) & numbers == trunc(numbers)
  text <- sprintf("%.0f", numbers + 0)
  text[!whole] <- as.character(numbers[!whole])
  replace(text, is.na(numbers), NA)
}

# Bytes that are no text become their hexadecimal codes, so that they stay distinct.
valid_text <- function(text) {
  text <- in_utf8(as.vector(text))
  odd <- !validUTF8(text)
  text[odd] <- iconv(text[odd], "UTF-8", "UTF-8", sub = "byte")
  text
}

split_codes <- function(pairs, sep) {
  spread_over <- function(pairs, parts) {
    pairs$row <- rep.int(pairs$row %||% seq_along(parts), lengths(parts))
    pairs$values <- as.character(unlist(parts, use.names = FALSE))
    pairs
  }
  pairs$values <- valid_text(pairs$values)
  arrays <- which(is_array(pairs$values))
  if (length(arrays) > 0L) {
    parts <- replace(as.list(pairs$values), arrays, array_items(pairs$values[arrays]))
    pairs <- spread_over(pairs, parts)
  }
  if (is.null(sep)) pairs else spread_over(pairs, strsplit(pairs$values, sep, fixed = TRUE))
}

# An array as PostgreSQL, JSON, Spark, Python or R writes it. "[D]Pain [chest]" is none.
is_array <- function(text) {
  forms <- c(
    "\\{[^{}]*\\}",
    "\\[[^][]*\\]",
    "(c|list)?[(](['\"].*['\"],?|.*['\"], NA|NA, .*)?[)]",
    "character[(]0[)]|set[(][)]"
  )
  grepl(sprintf("^\\s*(%s)\\s*$", paste(forms, collapse = "|")), text, perl = TRUE)
}

array_items <- function(text) {
  inner <- sub("^\\s*(?:character[(]0|[a-z]*.)((?s).*)[])}]\\s*$", "\\1", text, perl = TRUE)
  item <- paste0(
    "\\s*(?:\"((?:\\\\.|[^\"\\\\])*)\"|'((?:\\\\.|[^'\\\\])*)'|",
    "(?:None|nan|null)(?=\\s*(?:,|$))|([^,]+))\\s*,?"
  )
  strsplit(gsub(item, "\\1\\2\\3\037", inner, perl = TRUE), "\037", fixed = TRUE)
}
