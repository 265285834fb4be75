# Codes that may not mean what they are read as.

# `pairs` has those of each column, by its name, with their text cleaned.
warn_about_codes <- function(pairs, spelling) {
  flags <- flag_columns(pairs)
  if (any(flags)) {
    warn_flags(pairs[flags])
  }
  numbers <- vapply(pairs, `[[`, NA, "numbers") & !flags
  if (any(numbers)) {
    warn_number_codes(pairs[numbers])
  }
  text <- sort(pairs_text(pairs), method = "radix")
  codes <- sort(unique(toupper(text)), method = "radix")
  warn_dotted(if (isFALSE(spelling$ignore_case)) text else codes)
  warn_several(codes, names(pairs), spelling$sep)
  warn_wrapped(codes, names(pairs))
}

pairs_text <- function(pairs) {
  text <- as.character(unlist(lapply(pairs, `[[`, "text"), use.names = FALSE))
  unique(text[!is.na(text)])
}

# Which columns answer a question of their own, so that the column's name is the code.
flag_columns <- function(pairs) {
  words <- lapply(pairs, function(own) {
    if (length(own$text) <= 12L) unique(label_words(own$text[!is.na(own$text)]))
  })
  answers <- c(known_pairs[1:4], list(c("f", "t"), c("absent", "present")))
  both <- vapply(words, function(own) !is.null(pair_among(own, answers)) && length(own) < 4L, NA)
  only <- vapply(words, function(own) all(own %in% c(unlist(answers), "x")), NA)
  only <- only & lengths(words) > 0L
  few <- lengths(words) %in% 1:5 & !vapply(words, \(own) any(grepl("[a-z0-9][0-9]", own)), NA)
  both | (only & sum(only) > 1L) | (few & (sum(few) > 1L && repeats_in_rows(pairs[few])))
}

# Columns of true codes seldom hold the same one twice in a row. Those of answers often do.
repeats_in_rows <- function(pairs) {
  text <- pairs_text(pairs)
  keys <- unlist(lapply(pairs, function(own) {
    rows <- own$row %||% seq_along(own$code)
    unique(as.double(rows) * length(text) + match(own$text, text)[own$code])
  }))
  keys <- keys[!is.na(keys)]
  sum(duplicated(keys)) >= max(10, length(keys) / 20)
}

warn_flags <- function(pairs) {
  caution(
    "{show_names(names(pairs))} {if (length(pairs) > 1L) 'hold' else 'holds'} only
     {show_values(sort(pairs_text(pairs)))}, which look like answers and not codes. A set does not
     keep which column gave which answer.",
    i = "A column that flags or grades one diagnosis is a confounder as it is. Name it outside
         {.fn strata_codes}.",
    kind = "codes"
  )
}

warn_number_codes <- function(pairs) {
  long <- grep("^[0-9]{16}", pairs_text(pairs), value = TRUE)
  caution(
    "{show_names(names(pairs))} holds codes as numbers, which lose their zeros: 038.9 becomes
     38.9, and 250.10 becomes 250.1.",
    x = if (length(long) > 0L) {
      "A number as long as {show_text(long[[1L]])} loses its last digits too, which merges codes."
    },
    i = "Read them as text, as with {.code colClasses = \"character\"}.",
    kind = "codes"
  )
}

warn_dotted <- function(codes) {
  dotted <- codes[grepl(".", codes, fixed = TRUE)]
  twin <- match(gsub(".", "", dotted, fixed = TRUE), codes)
  if (!all(is.na(twin))) {
    caution(
      "Some codes differ only in a dot, and are kept apart:
       {show_values(c(rbind(dotted, codes[twin])[, !is.na(twin)]), 4L)}.",
      i = "If they mean the same, remove the dots, as with
           {.code gsub(\".\", \"\", x, fixed = TRUE)}.",
      kind = "lookalike"
    )
  }
}

warn_merged_case <- function(codes) {
  codes <- codes[!is.na(codes)]
  folded <- toupper(codes)
  merged <- folded %in% folded[duplicated(folded)]
  if (any(merged)) {
    codes <- codes[merged][order(folded[merged], codes[merged], method = "radix")]
    caution(
      "Some codes differ only in letter case, and are merged: {show_values(codes, 4L)}.",
      i = "Give {.code ignore_case = FALSE} to keep them apart, as Read and CTV3 codes need, or
           {.code ignore_case = TRUE} if they mean the same.",
      kind = "lookalike"
    )
  }
}

warn_several <- function(codes, names, sep) {
  several <- grep(
    "[0-9][^ ]* ?[,;| ] ?[A-Z]?[0-9]{2}|^[A-Z0-9._-]+(; ?[A-Z0-9._-]+)+;?$",
    codes,
    value = TRUE
  )
  if (length(several) < length(codes) / 20 || length(several) == 0L) {
    some <- if (length(codes) > 0L) spread(codes, 5000L) else codes
    several <- unlist(lapply(c(";", "|", ",", "/", "+", "&", ":", "~", "^", "-", "_", " "), \(by) {
      joined_codes(some, by)
    }))
  }
  if (length(several) > 0L) {
    caution(
      "In {show_names(names)}, {show_values(several[[1L]])} is read as one code, but looks like
       several.",
      i = "If it is, give {if (is.null(sep)) '' else 'the right '}{.arg sep}, the text that parts
           them.",
      kind = "codes"
    )
  }
}

# The `codes` that hold `by`, if they look like lists. An item of a list comes first in one and
# later in another, where a dose, a code system or the second word of a name keeps its place.
joined_codes <- function(codes, by) {
  holding <- grepl(by, codes, fixed = TRUE)
  # The other marks are common within a name, so they need more evidence.
  usual <- by %in% c(";", "|")
  if (sum(holding) < if (usual) max(1, length(codes) / 20) else max(6, length(codes) / 3)) {
    return(NULL)
  }
  parts <- strsplit(codes, by, fixed = TRUE)
  items <- trimws(unlist(parts))
  first <- sequence(lengths(parts)) == 1L
  moves <- items %in% intersect(items[first], items[!first]) & !grepl("^[0-9]{0,2}$", items)
  listed <- mean(moves[rep.int(holding, lengths(parts))])
  varied <- length(unique(lengths(parts))) > 1L || by == ","
  if (if (usual) listed >= 0.3 else varied && listed >= 0.75) codes[holding]
}

# What is left of an array that could not be read as one.
warn_wrapped <- function(codes, names) {
  stray <- grep("^[[{(][^])}]*$|^[^[{(]*[])}]$|^[\"'].*[\"']$|^[[{(:]+ ?[\"']", codes, value = TRUE)
  if (length(stray) > 0L && length(stray) >= length(codes) / 20) {
    caution(
      "In {show_names(names)}, brackets or quotes are read as part of a code, as in
       {show_values(stray[[1L]])}. That keeps it apart from the same code without them.",
      i = "Remove them first, as with {.fn gsub}.",
      kind = "codes"
    )
  }
}

warn_no_codes <- function(sets, names) {
  known <- unclass(sets)[!is.na(sets)]
  if (length(known) > 0L && !any(nzchar(known))) {
    caution(
      "Nobody has a code in {show_names(names)}: every value is blank or missing. These sets
       adjust for nothing.",
      i = "Check how the codes were made. In {.fn gsub}, a dot stands for any character unless
           {.code fixed = TRUE}.",
      kind = "codes"
    )
  }
  sets
}
