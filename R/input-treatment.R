# Decides which value of the treatment is the control.

# The arm of each level of a treatment, with 1 for the control, and the labels of the arms.
# Only a table, which may be merged later, can do with `one_arm`. With `many` and a `reference`
# there may be more than two arms, and the others follow in the order of the levels.
read_arms <- function(column, name, reference, one_arm = FALSE, many = FALSE) {
  labels <- value_labels(column)
  worded <- pair_sides(attached_labels(column))
  if (!is.null(worded)) {
    labels <- attached_labels(column)
  }
  sides <- worded %||% pair_sides(column$labels)
  classes <- sides %||% seq_along(labels)
  count <- length(unique(classes))
  if (all(many, count > 2L, !is.null(reference))) {
    return(read_many_arms(column, name, reference, labels))
  }
  declared <- !is.null(reference) | nlevels(column$values) == 2L
  if (!count %in% c(2L, 1L[one_arm & declared])) {
    # Advice to keep two of three values could pick the stray one.
    if (count == 3L) {
      suppressWarnings(check_no_stray_arm(column, name))
    }
    refuse_arm_count(name, labels, many)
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
    warn_control_treated(name, labels[match(1:2, sides)], labels[match(2L, sides)])
  } else if (is.null(worded) && is.object(column$values)) {
    warn_control_treated(name, attached_labels(column)[match(1:2, sides)], labels[match(2L, sides)])
  }
  list(sides = sides, labels = show_text(labels, 1000L)[match(1:2, sides)], rule = rule)
}

read_many_arms <- function(column, name, reference, labels) {
  if (length(labels) > limits$arms) {
    refuse(
      "The treatment {show_names(name)} has {show_count(length(labels))} values, and the limit is
       {show_count(limits$arms)} arms.",
      "limit"
    )
  }
  check_no_stray_arm(column, name)
  named <- match_reference(reference, column$labels, labels, name, TRUE)
  if (sum(named) > 1L) {
    refuse(
      "{.arg reference} is {show_values(reference)}, which could be any of
       {show_values(labels[named])} in {show_names(name)}.",
      "treatment"
    )
  }
  arms <- order(!named, match(column$labels, sort_levels(column)$labels))
  list(sides = order(arms), labels = show_text(labels, 1000L)[arms], rule = "reference")
}

# `words` are the labels of the control and the treated arm, as they were read.
warn_control_treated <- function(name, words, treated) {
  control <- reads_as(words, "control")
  if (denies(words[[2L]], words[[1L]]) || (control[[2L]] && !control[[1L]])) {
    caution(
      "In {show_names(name)}, {show_values(treated)} is taken as the treated arm, but its label
       reads like a control.",
      i = "Say which is the control, as in `reference = {show_values(treated)}`.",
      kind = "reference"
    )
  }
}

# Only a factor's order can say which of two unknown values is the control.
factor_sides <- function(column, name, labels) {
  if (!is.factor(column$values)) {
    refuse(
      "The treatment {show_names(name)} has the values {show_values(labels)}, and it is not
       clear which is the control.",
      i = "Name the control: `reference = {show_values(labels[1L])}` or
           `reference = {show_values(labels[2L])}`.",
      kind = "treatment"
    )
  }
  position <- stored_positions(column)
  if (nlevels(column$values) == 2L) position else as.integer(rank(position))
}

refuse_arm_count <- function(name, labels, many) {
  several <- length(labels) > 2L
  refuse(
    "The treatment {show_names(name)} must have two values in the rows used, but has
     {show_count(length(labels))}: {show_values(labels)}.",
    i = if (several) {
      "To compare two, keep only their rows, as in
       `subset = {show_term(name)} %in% c({show_values(labels[1L])}, {show_values(labels[2L])})`."
    } else {
      "An effect needs both treated people and controls. Check any {.arg subset} of the data."
    },
    i = if (several && many) {
      "To compare all, name the control, as in `reference = {show_values(labels[1L])}`."
    },
    kind = "treatment"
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
  if (!any(named)) {
    named <- label_words(show_text(labels, 1000L)) %in% rs_fold(wanted)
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
