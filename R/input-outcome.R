# What an outcome may hold.

# Whether an outcome's values need reading as labels, not as numbers.
is_categorical_outcome <- function(values) {
  labelled <- inherits(values, "haven_labelled") && is.numeric(.subset(values, 0L))
  is.factor(values) || is.character(values) || labelled
}

# For each level of such an outcome, its number; and the label of the event, if any.
read_outcome_levels <- function(column, name) {
  labels <- value_labels(column)
  sides <- if (is.character(labels)) pair_sides(labels)
  if (!is.null(sides)) {
    return(list(numbers = sides - 1L, event = show_text(labels, 1000L)[match(2L, sides)]))
  }
  # Codes for yes, no and "don't know" are not amounts.
  folded <- rs_fold(as.character(labels))
  in_pair <- Find(function(pair) all(pair %in% folded), known_pairs[-1L])
  if (is.numeric(column$labels) && is.null(in_pair)) {
    return(list(numbers = column$labels))
  }
  odd <- is.na(suppressWarnings(as.numeric(show_text(labels)))) & !folded %in% in_pair
  refuse_text_outcome(name, labels[c(which(odd), 1L)[[1L]]], outcome_remedy(labels, odd), all(odd))
}

refuse_text_outcome <- function(name, example, remedy, all_words) {
  refuse(
    c(
      "The outcome {show_names(name)} must be numbers, logical, or a pair such as no and yes,
       but it holds the text {show_values(example)}.",
      i = remedy,
      i = if (all_words) "For example: `{show_text(name)} == {show_values(example)} ~ ...`."
    ),
    "outcome"
  )
}

outcome_remedy <- function(labels, odd) {
  if (any(grepl("^ *-?[0-9.]+,[0-9]+ *$", show_text(labels)))) {
    "If the comma is a decimal mark, read the file with {.fn read.csv2} or `dec = \",\"`."
  } else if (any(grepl("^ *-?[0-9]+([, ][0-9]{3})+[.][0-9]+ *$", show_text(labels)))) {
    "Remove the thousands separators, as {.code readr::parse_number()} does."
  } else if (!any(odd)) {
    "Convert it with {.code as.numeric(as.character(x))}."
  } else if (!all(odd)) {
    "If it marks a missing value, make it NA, as with {.arg na.strings} in {.fn read.csv}."
  } else {
    "Say which value is the event."
  }
}

check_outcome_extent <- function(extent, name) {
  largest <- c(extent$least, extent$most)[[which.max(abs(c(extent$least, extent$most)))]]
  if (abs(largest) > 1e100) {
    refuse(
      c(
        "The outcome {show_names(name)} holds {show_values(largest)}, so it has no usable mean.",
        i = "Recode or drop such values. The limit is 1e100 either side of zero."
      ),
      "outcome"
    )
  }
}

# An extent says what `least` and `most` a column holds, and whether all is `whole`.
is_binary <- function(extent) extent$whole && extent$least >= 0 && extent$most <= 1

check_within <- function(about, range, purpose) {
  ends <- c(about$extent$least, about$extent$most)
  outside <- ends[ends < range[[1L]] | ends > range[[2L]]]
  if (length(outside) > 0L) {
    refuse(
      "{purpose} the outcome {show_names(about$outcome)} must lie between
       {show_values(range)}, but it holds {show_values(outside[1L])}.",
      "range"
    )
  }
}
