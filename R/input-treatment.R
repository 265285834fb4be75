# Decides which value of the treatment is the control.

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
  declared <- !is.null(reference) | nlevels(column$values) == 2L
  if (!count %in% c(2L, if (one_arm && declared) 1L)) {
    refuse_arm_count(name, labels)
  }
  if (is.null(sides)) {
    warn_lookalikes(name, column$twins)
  }
  rule <- "meaning"
  if (!is.null(reference)) {
    named <- match_reference(reference, column$labels, labels, name, count == 2L)
    sides <- 2L - (classes %in% classes[named])
    rule <- "reference"
  } else if (is.null(sides)) {
    sides <- factor_sides(column, name, labels)
    rule <- "order"
  }
  list(sides = sides, labels = show_text(labels, 1000L)[match(1:2, sides)], rule = rule)
}

# Only a factor's order can say which of two unknown values is the control.
factor_sides <- function(column, name, labels) {
  if (!is.factor(column$values)) {
    refuse(
      c(
        "The treatment {show_names(name)} has the values {show_values(labels)}, and it is not
         clear which is the control.",
        i = "Say which, as in `reference = {show_values(labels[1L])}`."
      ),
      "treatment"
    )
  }
  position <- stored_positions(column)
  if (nlevels(column$values) == 2L) position else as.integer(rank(position))
}

refuse_arm_count <- function(name, labels) {
  refuse(
    c(
      "The treatment {show_names(name)} must have two values in the rows used, but has
       {show_count(length(labels))}: {show_values(labels)}.",
      i = if (length(labels) > 2L) {
        "To compare two, keep only their rows, as in
         `subset(data, {show_text(name)} %in%
         c({show_values(labels[1L])}, {show_values(labels[2L])}))`."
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
