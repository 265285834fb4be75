# Text that a model would take for unrelated categories, though it holds dates, numbers or lists.

# Gives whether it warned. With few values, a model loses little by taking each alone.
warn_misread_text <- function(column, name, term) {
  count <- length(column$labels)
  stated <- rlang::is_call(term, c("factor", "as.factor", "as.character", "ordered", "interaction"))
  if (count <= 10L || !is.character(column$labels) || stated) {
    return(FALSE)
  }
  text <- trimws(show_text(spread(column$labels[!is.na(column$labels)], 1000L), 1000L))
  found <- text_dates(text) %||% text_numbers(text, is.factor(column$values)) %||% text_lists(text)
  if (!is.null(found)) {
    caution(
      "{show_names(name)} holds {found$what}, such as {show_values(found$example)}, so its
       {show_count(count)} values are read as unrelated categories.",
      i = paste(found$remedy, "If it is a category, write `factor({show_term(name)})`."),
      kind = found$kind
    )
  }
  !is.null(found)
}

# Each of these gives `what` most of the distinct `text` holds, or NULL.

text_dates <- function(text) {
  month <- "(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[[:alpha:].]*"
  forms <- c(
    date_pattern,
    "^[0-9]{4}[-/][0-9]{1,2}[-/][0-9]",
    "^(19|20)[0-9]{2}(0[1-9]|1[0-2])[0-3][0-9]$",
    "^((19|20)[0-9]{2}[-/](0[1-9]|1[0-2])|[0-9]{1,2}/(19|20)[0-9]{2})$",
    paste0("^([[:alpha:]]+,? )?([0-9]{1,2}[a-z.]{0,2}[- ]?)?", month, "[- /]?[0-9]{2}"),
    paste0("^", month, " [0-9][a-z]{0,2},? [0-9]{4}"),
    "^[0-9]{4}(?:\u5e74|[- ][[:alpha:]]{3}[- ])[0-9]"
  )
  dated <- grepl(paste(forms, collapse = "|"), text, perl = TRUE)
  if (mean(dated) > 0.5) {
    list(
      what = "dates as text",
      example = text[dated][[1L]],
      remedy = "Convert it with {.fn as.Date}, giving its {.arg format} unless it is
                year-month-day.",
      kind = "text_dates"
    )
  }
}

# A sign or a currency, the number with its separators, and whatever follows.
number_parts <- paste0(
  "^(?:[-+<>=~(\u2212\u2013\u2264\u2265$\u20ac\u00a3\u00a5 ]|USD|EUR|GBP|CHF)*",
  "([.,]?[0-9]+(?:(?:[.,:/' \u00a0\u202f\u2019]|[eE][-+]?)[0-9]+)*)(.*)$"
)

# A unit or a flag is the same after many numbers, where the words of "1. Alabama" or the end of
# "60-64" are each number's own.
text_numbers <- function(text, factor) {
  numeric <- text[grepl(number_parts, text, perl = TRUE) & !grepl("^[(].*,.*[])]$", text)]
  numbers <- length(unique(sub(number_parts, "\\1", numeric, perl = TRUE)))
  endings <- length(unique(sub(number_parts, "\\2", numeric, perl = TRUE)))
  # A factor of whole numbers was most likely made one on purpose.
  meant <- factor && all(grepl("^[0-9]+$|^NA$", text))
  if (length(numeric) > length(text) / 2 && numbers > 8L && endings <= numbers / 3 && !meant) {
    list(
      what = "numbers as text",
      example = numeric[[which.max(nchar(numeric))]],
      remedy = "Columns of diagnosis codes go in {.fn strata_codes}. If it is a measurement,
                convert it to numbers, without any unit, flag or separator of thousands.",
      kind = "text_numbers"
    )
  }
}

# The items of lists recur, so there are fewer of them than of the lists. Between words, a blank or
# a slash parts nothing, and so counts only between codes.
text_lists <- function(text) {
  for (sep in c(";", "|", ",", "+", "/", " ")) {
    several <- grepl(sep, text, fixed = TRUE)
    if (mean(several) < 0.3) {
      next
    }
    items <- unique(trimws(unlist(strsplit(text, sep, fixed = TRUE))))
    codes <- mean(grepl("^[[{'\"]*([[:alpha:]]{1,2}[0-9]{2}|[0-9]{3}[.][0-9]+$)", items)) > 0.7
    if (codes || (sep %in% c(";", "|", ",", "+") && length(items) < 0.7 * length(text))) {
      remedy <- "To model each code, write `strata_codes({show_term(name)}, sep = \"%s\")`."
      return(list(
        what = "several codes in one text",
        example = text[several][[1L]],
        remedy = sprintf(remedy, sep),
        kind = "text_lists"
      ))
    }
  }
}
