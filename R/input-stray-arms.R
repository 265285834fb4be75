# Tells a real third arm from a code for "don't know", or a slip of the hand.

# Refuses a treatment of many values if one looks stray. Labels decide, and not the column's class,
# since a reader of files may have made a factor of anything.
check_no_stray_arm <- function(column, name) {
  attached <- attached_labels(column)
  unlabelled <- is.na(attached)
  text <- ifelse(unlabelled, show_text(column$labels, 1000L), attached)
  stray <- if (sum(!unlabelled) >= 2L) which(unlabelled)
  stray <- c(stray, which(is_stray_word(text)), which(is_stray_number(text)))
  if (length(stray) > 0L) {
    at <- stray[[1L]]
    refuse(
      c(
        "The treatment {show_names(name)} holds the stray code {show_values(column$labels[at])}
         beside {show_values(value_labels(column)[-at])}.",
        x = if (!unlabelled[[at]]) "Its label is {show_values(attached[at])}.",
        i = "If it marks a missing value or a mistake, make it NA or recode it.",
        i = "If it is a real arm, name each arm in words that say what it is, as in
             `factor({show_text(name)}, labels = c(\"none\", \"low dose\", ...))`."
      ),
      "treatment"
    )
  }
  if (length(column$twins) > 0L) {
    refuse(
      c(
        "The treatment {show_names(name)} has labels that differ only in letter case, blanks,
         quotes, dashes or encoding: {show_values(column$twins)}.",
        i = "If they are one arm, recode them. If each is a real arm, name them further apart."
      ),
      "treatment"
    )
  }
}

# Words for a missing answer, bare punctuation, and whatever stands beside a yes and a no.
is_stray_word <- function(text) {
  words <- label_words(text)
  missing <- grepl(unanswered_words, words, useBytes = TRUE) |
    words %in% c(setdiff(missing_words, "none"), "unk", "unsure", "unspecified", "<na>") |
    grepl("^[?._*/ -]+$|^#(n/a|[a-z/0]+[!?])$|^[.][a-z]$|^[(]missing[)]$", words, useBytes = TRUE)
  answers <- list(c("no", "yes"), c("n", "y"), c("false", "true"))
  pair <- Find(function(pair) all(pair %in% words), answers)
  missing | (!is.null(pair) & !words %in% pair)
}

# A code such as 9 or -99 that breaks the run of the others, or anything odd beside 0/1 or 1/2.
is_stray_number <- function(text) {
  numbers <- suppressWarnings(as.numeric(text))
  known <- is.finite(numbers)
  if (sum(known) >= 2L && sum(!known) == 1L && all(diff(sort(numbers[known])) == 1)) {
    return(!known)
  }
  sorted <- sort(numbers[known])
  steps <- diff(sorted)
  # Doses such as 0, 3, 6 and 9 rise evenly, and so do ten arms numbered from 0.
  even <- all(known) && all(steps == steps[1L]) && sorted[[1L]] >= 0 && sorted[[2L]] < 50
  coded <- !even & numbers %in% c(missing_codes, 99999, -9999)
  third <- length(text) == 3L & all(known) & !even
  pair <- Find(function(pair) all(pair %in% numbers), list(0:1, 1:2))
  coded | (third & !is.null(pair) & !numbers %in% pair & numbers %% 1 == 0)
}
