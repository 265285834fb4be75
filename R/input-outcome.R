# What an outcome may hold.

# Whether an outcome's values need reading as labels, not as numbers.
is_categorical_outcome <- function(values) {
  labelled <- inherits(values, "haven_labelled") && is.numeric(.subset(values, 0L))
  is.factor(values) || is.character(values) || labelled
}

# For each level of such an outcome, its number; and the label of the event, if any.
# `in_order` says that the column holds the data's own rows.
read_outcome_levels <- function(column, name, in_order = FALSE) {
  numeric <- is.numeric(column$labels)
  attached <- attached_labels(column)
  labels <- if (numeric) attached else ifelse(is.na(attached), column$labels, attached)
  sides <- pair_sides(labels) %||% if (!numeric) pair_sides(column$labels)
  if (!is.null(sides)) {
    return(list(numbers = sides - 1L, event = show_text(labels, 1000L)[match(2L, sides)]))
  }
  words <- label_words(c(labels, names(attr(column$values, "labels", exact = TRUE))))
  pair <- Find(function(pair) all(pair %in% words), known_pairs[-1L])
  stray <- which(!label_words(labels) %in% pair)
  # Codes for yes, no and "don't know" are not amounts.
  if (!is.null(pair) && (numeric || !all(is.na(attached)))) {
    refuse_stray_code("outcome", name, column$labels[[stray[[1L]]]], attached[[stray[[1L]]]])
  }
  if (numeric) {
    return(list(numbers = column$labels))
  }
  text <- text_problem(column, name, in_order, setdiff(seq_along(labels), stray))
  refuse(
    c(
      "The outcome {show_names(name)} must be numbers, logical, or a pair such as no and yes,
       but it holds the text {show_values(text$example)}.",
      i = text$remedy %||%
        "Say which value is the event, as in
         `{show_text(name)} == {show_values(text$example)} ~ ...`."
    ),
    "outcome"
  )
}

refuse_stray_code <- function(role, name, code, label) {
  meaning <- if (is.na(label)) "which has no label" else paste("labelled", show_values(label))
  refuse(
    c(
      "The {role} {show_names(name)} holds the stray code {show_values(code)}, {meaning}.",
      i = "If it marks a missing value, make it NA."
    ),
    role
  )
}

# Outcomes that are read as they stand, but are often meant otherwise.
warn_outcome <- function(extent, name, counted) {
  if (extent$whole && extent$least == 1 && extent$most == 2) {
    caution(
      c(
        "The outcome {show_names(name)} holds only 1 and 2, and is read as a number.",
        i = "If these are codes, say which is the event, as in `{show_text(name)} == 2 ~ ...`."
      ),
      "outcome_codes"
    )
  }
  if (counted && is_share(extent)) {
    warn_share(name)
  }
}

is_share <- function(extent) !extent$whole && extent$least >= 0 && extent$most <= 1

# Shares that only their term gives away: a percentage of the counts, or a share of the weights.
warn_shares <- function(term, extent, shown) {
  totals <- c(if (!is_share(extent)) shown$counts, if (is.null(shown$counts)) shown$weights)
  if (!is_binary(extent) && "/" %in% all.names(term) && any(totals %in% all.vars(term))) {
    warn_share(shown$outcome)
  }
}

warn_share <- function(name) {
  caution(
    c(
      "The outcome {show_names(name)} looks like a share, but is read as each person's own value,
       so the standard error may be far off.",
      i = "For events among people, write {.code cbind(events, non_events) ~ ...}, and leave out
           their total."
    ),
    "shares"
  )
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
