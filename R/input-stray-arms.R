# Tells a real third arm from a code for "don't know", or a slip of the hand.

# Refuses a treatment of many values if one is known to be stray, and warns of one that may be.
# Labels decide, and not the column's class, since a reader of files may have made a factor of
# anything.
check_no_stray_arm <- function(column, name) {
  attached <- attached_labels(column)
  unlabelled <- is.na(attached)
  doubt <- number_doubts(column)
  if (any(doubt > 0L)) {
    # A gap in the codes is no fault if the rows left out fill it.
    whole <- code_whole(column$values)
    doubt <- pmin(doubt, number_doubts(whole)[match(column$labels, whole$labels)], na.rm = TRUE)
  }
  doubt <- pmax(doubt, word_doubts(arm_text(column)))
  stray <- c(if (sum(!unlabelled) >= 2L) which(unlabelled), which(doubt == 2L))
  if (length(stray) > 0L) {
    at <- stray[[1L]]
    refuse(
      "The treatment {show_names(name)} holds the stray code {show_values(column$labels[at])}
       beside {show_values(value_labels(column)[-at])}.",
      x = if (!unlabelled[[at]]) "Its label is {show_values(attached[at])}.",
      i = "If it marks a missing value or a mistake, make it NA or recode it.",
      i = "If it is a real arm, name each arm in words that say what it is, as in
           `factor({show_term(name)}, labels = c(\"none\", \"low dose\", ...))`.",
      kind = "treatment"
    )
  }
  if (length(column$twins) > 0L) {
    refuse(
      "The treatment {show_names(name)} has labels that differ only in letter case, blanks,
       quotes, dashes or encoding: {show_values(column$twins)}.",
      i = "If they are one arm, recode them. If each is a real arm, name them further apart.",
      kind = "treatment"
    )
  }
  if (any(doubt == 1L)) {
    caution(
      "In the treatment {show_names(name)}, {show_values(arm_text(column)[doubt == 1L])} is taken
       as an arm beside {show_values(arm_text(column)[doubt == 0L])}, so strata that lack it are
       not compared.",
      i = "If it marks a missing value or a mistake, make it NA. If it is a real arm, name each
           arm in words that say what it is, with {.code factor(x, labels = )}.",
      kind = "arms"
    )
  }
}

arm_text <- function(column) {
  attached <- attached_labels(column)
  ifelse(is.na(attached), show_text(column$labels, 1000L), attached)
}

# A doubt is 0 for an arm, 1 for a guess, and 2 for what is known to be stray.

# Words for a missing answer, and whatever stands beside a yes and a no.
word_doubts <- function(text) {
  words <- label_words(text)
  pair <- pair_among(text, answer_pairs)
  beside <- !is.null(pair) & !words %in% pair & !reads_as(text, "between")
  # So short a word is a slip or a code.
  ifelse(reads_as(text, "unanswered"), 2L, beside * (1L + (nchar(words, "bytes") <= 3L)))
}

# A code such as 9 or -99 that breaks the run of the others, or anything odd beside 0/1 or 1/2.
number_doubts <- function(column) {
  text <- arm_text(column)
  numbers <- suppressWarnings(as.numeric(text))
  known <- is.finite(numbers)
  sorted <- sort(numbers[known])
  steps <- diff(sorted)
  if (length(steps) > 0L && sum(!known) == 1L && all(steps == 1)) {
    odd <- !known & !grepl("[0-9]", text)
    return(odd * (1L + (nchar(text) <= 3L)))
  }
  # Doses such as 0, 3, 6 and 9 rise evenly, and so do ten arms numbered from 0.
  even <- all(known) && all(steps == steps[1L]) && sorted[[1L]] >= 0 && sorted[[2L]] < 50
  coded <- !even & numbers %in% c(missing_codes, 99999, -9999)
  coded <- coded & !numbers %in% run_of(sorted, sorted %in% numbers[coded])
  pair <- Find(function(pair) all(pair %in% numbers), list(0:1, 1:2))
  third <- all(length(text) == 3L, known, !even, !is.null(pair)) &
    !numbers %in% pair &
    numbers %% 1 == 0
  ifelse(coded, 2L, third * (1L + !numbers %in% 3:10))
}

# The `sorted` numbers that belong to a run of doses or changes, though some are `coded`: those
# among the others, and those that carry them on without a wider step or a change of sign.
run_of <- function(sorted, coded) {
  rest <- sorted[!coded]
  steps <- diff(sorted)
  even <- length(sorted) >= 5L && all(steps == steps[1L])
  if (length(rest) < 2L || !(even || length(sorted) >= 10L)) {
    return(NULL)
  }
  inside <- sorted >= min(rest) & sorted <= max(rest)
  stretch <- cumsum(c(0, steps > max(diff(sorted[inside]))))
  sorted[stretch == stretch[inside][[1L]] & (sorted >= 0 | min(rest) < 0)]
}
