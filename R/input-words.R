# The words whose meaning is known. A reading is stated by the user, or known from a convention or
# from these words, or else it is a guess, which warns and shows how to state it. So a word that
# is not here costs a warning, and the lists can stay short.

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

answer_pairs <- known_pairs[2:4]

living_words <- c("alive", "living", "survived", "censored")
death_words <- c("dead", "deceased", "died", "death")

# These name the event themselves, where a yes or a 1 depends on what its column asks.
event_pairs <- c(
  unname(Map(c, rep(living_words, each = length(death_words)), death_words)),
  list(c("control", "case"), c("censored", "event"), c("no event", "event"))
)

# Patterns for labels, as `label_words()` gives them.
label_patterns <- c(
  unanswered = paste0(
    "^(refus(ed|al)|unk(nown)?|missing|(don'?t|do not) know|no (answer|response)|dk|n/?a|nan|null|",
    "not (known|sure|stated|recorded|asked|applicable|ascertained)|inapplicable|unsure|",
    "unspecified)([ /,(]|$)|^[?._*/ -]+$|^#(n/a|[a-z/0]+[!?])$|^[.][a-z]$|^([(]missing[)]|<na>)$"
  ),
  # Follow-up ended with no event.
  censored = paste0(
    "^((right|admin[a-z]*).)?cens|^(alive|living|surviv|no |end of )|.free$|",
    "^(0|no|n|none|false|controls?|)$"
  ),
  lost = "^(lost|loss to|ltfu|emigrat|migrat|moved|withdr[ae]w|drop(ped)?.?out|transferred)",
  control = paste0(
    "^(no|non|not|none|never|without|control|controls|placebo|sham|usual|standard|routine|absent|",
    "nein|nee|nej|negative|baseline|reference|comparator|waitlist)([ _.-]|$)|",
    "(usual care|placebo|control)$|^(un|non)(treated|exposed|vaccinated|screened|smok|user)"
  ),
  # A real answer beside no and yes.
  between = "^(former|ex|past|previous|quit|sometimes|occasional)(ly)?\\b",
  amount = "[0-9]|^(once|twice|one|two|three|four|five)\\b",
  total = "^((grand |sub-?)?totals?|sum|overall|all|all ages|both sexes)$"
)

reads_as <- function(labels, kinds) {
  pattern <- paste(label_patterns[kinds], collapse = "|")
  !is.na(labels) & grepl(pattern, label_words(labels), perl = TRUE, useBytes = TRUE)
}

# Patterns for the names of columns, with a blank between their words.
name_patterns <- c(
  censored = "(?<!not |non )\\b(cnsr|cens|censor(ed|ing)?|alive|living|surviv(ed|or))\\b",
  cause = "\\b(cause|u?cod|dod)\\b",
  size = "^(n|freq|counts?|totals?|trials|people|persons|size|weights?|wt|pop(ulation)?( .*)?)$",
  count = "^(n|(n|num|number|no)( of)? .*|num|number|freq.*|counts?|cnt|totals?|people|persons)$",
  design = "\\b(id|cluster|unit)\\b|psu|stra(t|$)",
  start = "^t? ?start( time)?$|^time ?[01]$",
  stop = "^t? ?stop( time)?$",
  person = "^(id|.* id|(pat|u?subj|p)id|subject|patient|person)$"
)

is_named_as <- function(names, kind) {
  words <- gsub("([a-z])([A-Z])", "\\1 \\2", show_text(names, 1000L), perl = TRUE)
  grepl(name_patterns[[kind]], tolower(gsub("[._]+", " ", words)), perl = TRUE)
}

# What questionnaires write for "refused" or "don't know".
missing_codes <- c(7:9, 77, 88, 97:99, 777, 888, 997:999, 9999, -c(1, 7:9, 77, 88, 98, 99, 999))

# Labels without case, stray blanks, or a code beside their words, as in "1. Yes" or "No (2)".
label_words <- function(labels) {
  folded <- rs_fold(as.character(labels))
  folded <- sub("^[[(]?[0-9]+[]).:=_, -]+(?=[a-z])", "", folded, perl = TRUE)
  sub("(?<=[a-z]) ?([[(][0-9]+[])]|= ?[0-9]+)$", "", folded, perl = TRUE)
}

# For labels that all belong to one of `pairs`, 1 or 2 for each; otherwise NULL.
pair_sides <- function(labels, pairs = known_pairs) {
  if (length(labels) > 1000L || anyNA(labels)) {
    return(NULL)
  }
  if (is.logical(labels) || rlang::is_bare_numeric(labels)) {
    return(if (all(labels %in% 0:1)) match(labels, 0:1))
  }
  folded <- label_words(labels)
  pair <- Find(function(pair) all(folded %in% pair), pairs)
  if (!is.null(pair)) match(folded, pair)
}

event_sides <- function(labels) pair_sides(labels, c(known_pairs, event_pairs))

# The first of `pairs` that `labels` hold in full.
pair_among <- function(labels, pairs = known_pairs[-1L]) {
  words <- label_words(labels)
  Find(function(pair) all(pair %in% words), pairs)
}

# Whether `label` denies `other`, as "unexposed" or "not relapsed" does.
denies <- function(label, other) {
  words <- label_words(c(label, other))
  prefixes <- c("un", "non", "in", "non-", "non ", "not ")
  nzchar(words[[2L]]) && words[[1L]] %in% paste0(prefixes, words[[2L]])
}
