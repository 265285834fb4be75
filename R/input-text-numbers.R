# Says why a column that should hold numbers holds text.

# An `example` from a coded column, and the `remedy` for its cause, or NULL if all are words.
# `in_order` says that the column holds the data's own rows. The `usual` levels are no cause.
text_problem <- function(column, name, in_order, usual = integer()) {
  text <- trimws(show_text(column$labels))
  odd <- setdiff(which(is.na(suppressWarnings(as.numeric(text)))), usual)
  found <- function(at, remedy) list(example = column$labels[at[1L]], remedy = remedy)
  if (length(odd) == 0L) {
    # The cause may lie in a row that was dropped for its blanks, as a row of units is.
    whole <- code_whole(column$values)
    if (length(whole$labels) > length(text)) {
      return(text_problem(whole, name, in_order))
    }
    return(found(1L, "Convert it with {.code as.numeric(as.character(x))}."))
  }
  dates <- c(date_pattern, "Convert dates with {.fn as.Date}, and subtract the start from the end.")
  for (cause in c(number_spellings, list(dates))) {
    matching <- odd[grepl(cause[[1L]], text[odd], perl = TRUE)]
    if (length(matching) > 0L) {
      return(found(matching, cause[[2L]]))
    }
  }
  if (length(odd) == length(text)) {
    found(odd, NULL)
  } else if (name %in% text[odd]) {
    found(match(name, text), "The header is repeated among the rows. Remove those rows.")
  } else if (in_order && is_row_of_units(column, text[odd], odd)) {
    found(odd, "Only the first row has it. If that row holds units, read the file without it.")
  } else {
    found(
      odd,
      "If it marks a missing value, make it NA, as with {.arg na.strings} in {.fn read.csv}."
    )
  }
}

is_row_of_units <- function(column, text, level) {
  alone_on_top <- length(level) == 1L && identical(which(rs_codes(column) == level), 1L)
  alone_on_top &&
    !reads_as(text, "unanswered") &&
    tolower(text) != "none" &&
    !grepl("[0-9]{2}|^#", text)
}

# Patterns and their remedies. The first that any value matches decides.
number_spellings <- list(
  c(
    "^[-(]?([$\u20ac\u00a3\u00a5] ?-?[0-9][0-9., ]*|[0-9., \u00a0]+[$\u20ac\u00a3\u00a5%])[)]?$",
    "Remove the currency or percent sign, as {.code readr::parse_number()} does."
  ),
  c(
    "^-?\\d{1,3}((,\\d{3})+[.]\\d+|(,\\d{3}){2,}|([ '\u00a0\u202f\u2019]\\d{3})+([.]\\d+)?)$",
    "Remove the thousands separators, as with {.code as.numeric(gsub(\"[^0-9.-]\", \"\", x))}."
  ),
  c(
    "^(?!-?[1-9][0-9]{0,2},[0-9]{3}$)-?[0-9][0-9. ]*,[0-9]+$",
    "If the comma is a decimal mark, read the file with {.fn read.csv2} or `dec = \",\"`."
  ),
  c(
    "^-?[0-9]+,[0-9]{3}$",
    "If the comma separates thousands, use {.code readr::parse_number()}. If it is a decimal
     mark, read the file with {.fn read.csv2}."
  ),
  c("^[\u2212\u2013][0-9.]+$", "Replace its dash with a plain minus sign."),
  c("^[\uff0d\uff0e\uff10-\uff19]+$", "Replace its full-width digits with plain ones."),
  c("^([<>~]=?|[[:alpha:].]+ ) ?-?[0-9.]+$", "Replace it with a number, or with NA."),
  c("^-?[0-9.]+ [[:alpha:]/]+$", "Remove the unit, as {.code readr::parse_number()} does.")
)
