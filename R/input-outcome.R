# What an outcome may hold.

# Whether an outcome's values need reading as labels, not as numbers.
is_categorical_outcome <- function(values) {
  labelled <- inherits(values, "haven_labelled") && is.numeric(.subset(values, 0L))
  holds_text(values) || labelled
}

# For each level of such an outcome, its number; and the label of the event, if any.
# `in_order` says that the column holds the data's own rows.
read_outcome_levels <- function(column, name, in_order = FALSE) {
  numeric <- is.numeric(column$labels)
  attached <- attached_labels(column)
  labels <- if (numeric) attached else ifelse(is.na(attached), column$labels, attached)
  sides <- event_sides(labels) %||% if (!numeric) event_sides(column$labels)
  if (!is.null(sides)) {
    sides <- keep_survival_as_event(column, labels, sides, name) %||% sides
    return(list(numbers = sides - 1L, event = show_text(labels, 1000L)[match(2L, sides)]))
  }
  pair <- pair_among(c(labels, names(attr(column$values, "labels", exact = TRUE))))
  stray <- which(!label_words(labels) %in% pair)
  # Codes for yes, no and "don't know" are not amounts.
  if (!is.null(pair) && (numeric || !all(is.na(attached)))) {
    refuse_stray_code(name, column$labels[[stray[[1L]]]], attached[[stray[[1L]]]])
  }
  if (numeric) {
    warn_missing_labels(column, name)
    return(list(numbers = column$labels))
  }
  text <- text_problem(column, name, in_order, setdiff(seq_along(labels), stray))
  if (!is.null(pair) && any(reads_as(text$example, "unanswered"))) {
    text$remedy <- "If it marks a missing value, make it NA."
  }
  refuse(
    "The outcome {show_names(name)} must be numbers, logical, or a pair such as no and yes,
     but it holds the text {show_values(text$example)}.",
    i = text$remedy %||%
      "Say which value is the event, as in
       `{show_term(name)} == {show_values(text$example)} ~ ...`.",
    kind = "outcome"
  )
}

# An outcome whose 1 is labelled "alive" may well be meant as survival, so its codes stand.
keep_survival_as_event <- function(column, labels, sides, name) {
  codes <- if (is.numeric(column$labels)) pair_sides(column$labels)
  reversed <- !is.null(codes) && any(codes != sides)
  if (!reversed || !all(label_words(labels) %in% c(living_words, death_words))) {
    return(NULL)
  }
  caution(
    "The outcome {show_names(name)} is 0 for death, so the result is about survival.",
    i = "Say which is the event: `{show_term(name)} == 0 ~ ...` or
         `{show_term(name)} == 1 ~ ...`.",
    kind = "outcome_codes"
  )
  codes
}

refuse_stray_code <- function(name, code, label) {
  meaning <- if (is.na(label)) "which has no label." else "labelled {show_values(label)}."
  refuse(
    paste("The outcome {show_names(name)} holds the stray code {show_values(code)},", meaning),
    i = "If it marks a missing value, make it NA.",
    kind = "outcome"
  )
}

# Stata's files cannot declare a code missing, and often only its label says so.
warn_missing_labels <- function(column, name, wanted = NULL) {
  labels <- attached_labels(column)
  at <- which(reads_as(labels, "unanswered"))
  if (length(at) > 0L && !any(column$labels[at] %in% wanted)) {
    caution(
      "{show_names(name)} holds the code {show_values(column$labels[at])}, labelled
       {show_values(labels[at])}, which is read as a value like any other.",
      i = "If it marks a missing value, make it NA.",
      kind = "outcome_codes"
    )
  }
}

# Two codes and a 9. Only an outcome that ends at such a code costs a second look.
warn_stray_codes <- function(values, extent, name, selection) {
  ends <- c(extent$least, extent$most)
  possible <- extent$whole && any(ends %in% missing_codes) && all(ends %in% c(0:2, missing_codes))
  # A count shows itself in its first rows.
  first <- function() .subset(values, which(utils::head(selection$keep %||% rep(TRUE, 1e3), 1e3)))
  if (!possible || !all(first() %in% c(0:2, missing_codes, NA))) {
    return()
  }
  seen <- code_columns(list(values), selection)[[1L]]$labels
  stray <- seen[seen %in% missing_codes]
  rest <- sort(setdiff(seen, stray))
  if ((setequal(rest, 0:1) || setequal(rest, 1:2)) && !setequal(seen, -1:1)) {
    caution(
      "The outcome {show_names(name)} holds only {show_values(c(rest, sort(stray)))}, and each
       is read as a number.",
      i = "If {show_values(stray[1L])} marks a missing value, make it NA.",
      kind = "outcome_codes"
    )
  }
}

# Outcomes that are read as they stand, but are often meant otherwise.
warn_outcome <- function(extent, name, counted) {
  if (extent$whole && extent$least == 1 && extent$most == 2) {
    caution(
      "The outcome {show_names(name)} holds only 1 and 2, and is read as a number.",
      i = "If these are codes, say which is the event: `{show_term(name)} == 1 ~ ...` or
           `{show_term(name)} == 2 ~ ...`.",
      kind = "outcome_codes"
    )
  }
  if (counted && is_share(extent)) {
    warn_share(name)
  }
}

is_share <- function(extent) !extent$whole && extent$least >= 0 && extent$most <= 1

# Shares that only their term gives away: a percentage of the counts, or a share of the weights.
warn_shares <- function(term, extent, shown) {
  if (!is_binary(extent) && "/" %in% all.names(term)) {
    totals <- c(if (!is_share(extent)) shown$counts, if (is.null(shown$counts)) shown$weights)
    if (any(totals %in% all.vars(term))) warn_share(shown$outcome)
  }
}

warn_share <- function(name) {
  caution(
    "The outcome {show_names(name)} looks like a share, but is read as each person's own value,
     so the standard error may be far off.",
    i = "For events among people, write {.code cbind(events, non_events) ~ ...}, and leave out
         their total.",
    kind = "shares"
  )
}

check_outcome_extent <- function(extent, name) {
  largest <- c(extent$least, extent$most)[[which.max(abs(c(extent$least, extent$most)))]]
  if (abs(largest) > 1e100) {
    refuse(
      "The outcome {show_names(name)} holds {show_values(largest)}, so it has no usable mean.",
      i = "Recode or drop such values. The limit is 1e100 either side of zero.",
      kind = "outcome"
    )
  }
}

read_outcome <- function(read, name) {
  column <- read$roles$outcome
  outcome <- list(values = read$numbers$outcome, extent = read$scans$outcome)
  if (is.null(outcome$values)) {
    levels <- read_outcome_levels(column, name, in_order = TRUE)
    values <- levels$numbers[rs_codes(column)]
    extent <- scan_numbers(values, read$selection)
    outcome <- list(values = values, extent = extent, event = levels$event)
  }
  check_outcome_extent(outcome$extent, name)
  # A code with a label has been judged by that label.
  if (is.null(column) || anyNA(attached_labels(column))) {
    warn_stray_codes(outcome$values, outcome$extent, name, read$selection)
  }
  outcome
}

# A 1 or a yes in a column such as `CNSR` or `alive` says that there was no event. A term that
# compares or negates the column has stated its reading.
warn_named_for_censoring <- function(name, labels) {
  answers <- !is.character(labels) || !is.null(pair_sides(labels[!is.na(labels)]))
  if (answers && is_named_as(name, "censored") && !grepl("[-=!<>%,]", show_text(name, 1000L))) {
    caution(
      "In {show_names(name)}, {show_values(labels[2L])} is taken as the event, but the column's
       name suggests that it means no event. The result would then be backwards.",
      i = "Say which is the event: {event_choice(name, labels)}.",
      kind = "status"
    )
  }
}

# Value labels that name causes show that a 2 is not twice a 1. `counted` says that the outcome is
# a number of events, in which any label that is no amount is suspect.
check_coded_causes <- function(column, name, counted) {
  labels <- attached_labels(column)
  causes <- which(column$labels > 1 & !is.na(labels) & !reads_as(labels, c("amount", "unanswered")))
  declared <- label_words(names(attr(column$values, "labels", exact = TRUE)))
  status <- any(declared %in% living_words)
  if (length(causes) == 0L || !(status || counted)) {
    return()
  }
  report <- if (status && counted) refuse else caution
  report(
    "The outcome {show_names(name)} holds the code {show_values(column$labels[causes])}, labelled
     {show_values(labels[causes])}, which would count as
     {if (counted) 'that many events' else 'that amount'}.",
    i = "Say which code is the event, as in
         `{show_term(name)} == {show_values(column$labels[causes[1L]])} ~ ...`.",
    kind = "outcome_codes"
  )
}
