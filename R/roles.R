# What the treatment, the outcome, counts and weights may hold.

# Pairs that are read by their meaning. The second of each is "treated", or the event.
known_pairs <- list(
  c("0", "1"),
  c("no", "yes"),
  c("n", "y"),
  c("false", "true"),
  c("control", "treated"),
  c("placebo", "treated"),
  c("unexposed", "exposed")
)

# For labels that all belong to one known pair, 1 or 2 for each; otherwise NULL.
pair_sides <- function(labels) {
  if (length(labels) > 1000L) {
    return(NULL)
  }
  folded <- rs_fold(as.character(labels))
  pair <- Find(function(pair) all(folded %in% pair), known_pairs)
  if (!is.null(pair)) match(folded, pair)
}

# The arm of each level of a treatment, 1 for control and 2 for treated, and the labels
# of the two arms. Only a table, which may be merged later, can do with `one_arm`.
read_arms <- function(column, name, reference, one_arm = FALSE) {
  labels <- value_labels(column)
  sides <- pair_sides(labels) %||% pair_sides(column$labels)
  classes <- sides %||% seq_along(labels)
  count <- length(unique(classes))
  two_levels <- is.factor(column$values) && nlevels(column$values) == 2L
  if (count > 2L || (count == 1L && !(one_arm && (two_levels || !is.null(reference))))) {
    refuse_arm_count(name, labels)
  }
  rule <- "meaning"
  if (!is.null(reference)) {
    named <- match_reference(reference, column$labels, labels, name, count == 2L)
    sides <- 2L - (classes %in% classes[named])
    rule <- "reference"
  } else if (is.null(sides) && is.factor(column$values)) {
    position <- .subset(column$values, column$first[match(seq_along(labels), column$codes)])
    sides <- if (two_levels) as.integer(position) else as.integer(rank(as.integer(position)))
    rule <- "order"
  } else if (is.null(sides)) {
    refuse(
      c(
        "The treatment {show_names(name)} has the values {show_values(labels)}, and it is not
         clear which is the control.",
        i = "Say which, as in `reference = {show_values(labels[1L])}`."
      ),
      "treatment"
    )
  }
  list(sides = sides, labels = show_text(labels, 1000L)[match(1:2, sides)], rule = rule)
}

refuse_arm_count <- function(name, labels) {
  refuse(
    c(
      "The treatment {show_names(name)} must have two values in the rows used, but has
       {show_count(length(labels))}: {show_values(labels)}.",
      i = if (length(labels) > 2L) {
        "To compare two, keep only their rows, as in
         `subset(data, {show_text(name)} %in% c({show_values(labels[1L])}, {show_values(labels[2L])}))`."
      } else {
        "An effect needs both treated people and controls. Check any {.fn subset} of the data."
      }
    ),
    "treatment"
  )
}

# Which levels `reference` names: exactly if any does, or else but for case and blanks.
match_reference <- function(reference, values, labels, name, required) {
  if (!is.atomic(reference) || length(reference) != 1L || is.na(reference)) {
    refuse("{.arg reference} must be one value, not {show_argument(reference)}.", "argument")
  }
  as_text <- function(x) show_text(if (is.logical(x)) as.integer(x) else x, 1000L)
  wanted <- c(as_text(reference), show_text(reference, 1000L))
  named <- as_text(values) %in% wanted | show_text(labels, 1000L) %in% wanted
  if (!any(named)) {
    named <- rs_fold(show_text(labels, 1000L)) %in% rs_fold(wanted)
  }
  if (required && (!any(named) || all(named))) {
    refuse(
      "{.arg reference} is {show_values(reference)}, but the treatment {show_names(name)} has
       the values {show_values(labels)}.",
      "treatment"
    )
  }
  named
}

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
    return(list(numbers = sides - 1L, event = show_text(labels[match(2L, sides)], 1000L)))
  }
  if (is.numeric(column$labels)) {
    return(list(numbers = column$labels))
  }
  odd <- is.na(suppressWarnings(as.numeric(show_text(labels))))
  example <- labels[c(which(odd), 1L)[[1L]]]
  refuse(
    c(
      "The outcome {show_names(name)} must be numbers, logical, or a pair such as no and yes,
       but it holds the text {show_values(example)}.",
      i = outcome_remedy(labels, odd),
      i = if (all(odd)) "For example: `{show_text(name)} == {show_values(example)} ~ ...`."
    ),
    "outcome"
  )
}

outcome_remedy <- function(labels, odd) {
  if (any(grepl("^ *-?[0-9.]+,[0-9]+ *$", show_text(labels)))) {
    "If the comma is a decimal mark, read the file with {.fn read.csv2} or `dec = \",\"`."
  } else if (!any(odd)) {
    "Convert it with {.code as.numeric(as.character(x))}."
  } else if (!all(odd)) {
    "If that text marks a missing value, name it in {.arg na.strings} when reading the file."
  } else {
    "Say which value is the event."
  }
}

# Plain integers or doubles, copied only where their class changes their meaning.
as_numbers <- function(values, name, role) {
  if (inherits(values, "integer64")) {
    return(rs_integer64(values, FALSE))
  }
  if (is.character(values) || inherits(values, c("factor", "Date", "POSIXct"))) {
    refuse(
      "The {role} {show_names(name)} must be numbers, not {class(values)[[1L]]} values such as
       {show_values(values[which(!is.na(values))[1L]])}.",
      role
    )
  }
  if (inherits(values, "haven_labelled_spss")) stored_values(values, TRUE) else values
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

# `role` is "counts" or "weights".
check_amounts <- function(extent, name, role) {
  problem <- if (extent$least < 0) {
    paste("the negative value", show_values(extent$least))
  } else if (extent$most == Inf) {
    "an infinite value"
  } else if (role == "counts" && !extent$whole) {
    "fractions. Counts are people; for sampling weights use `weights`"
  }
  if (!is.null(problem)) {
    refuse("The {role} {show_names(name)} hold {problem}.", role)
  }
}

check_people <- function(people) {
  if (people > limits$people) {
    refuse(
      "The counts add up to {show_count(people)} people, and the limit is 2^53
       ({show_count(limits$people)}).",
      "limit"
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
