# The lines that the prints of all results share.

check_digits <- function(digits) check_number(digits %||% 3, "digits", 1, 22, whole = TRUE)

# Shows numbers with the digits that some rows' estimates and intervals need.
rows_shower <- function(rows, digits = 3L) {
  ends <- abs(c(rows$estimate, rows$conf.low, rows$conf.high))
  number_shower(c(max(0, ends[is.finite(ends)]), 10 * (rows$conf.high - rows$conf.low)), digits)
}

heading_lines <- function(about, subtitle) {
  event <- if (!is.null(about$event) && !is.na(about$event)) {
    paste(" =", show_text(about$event, 20L))
  }
  outcome <- paste0(show_text(about$outcome), event, kind_of(list(about = about))$qualifier)
  title <- wrap("Effect of ", show_text(about$treatment), " on ", outcome)
  c(title, arms_line(about), wrap(subtitle))
}

arms_line <- function(about) {
  arms <- show_text(about$arms, 24L)
  if (has_many_arms(about)) {
    return(wrap("Arms: ", show_list(arms[-1L], 4L), ". Each is compared with ", arms[[1L]], "."))
  }
  rule <- if (about$arms_rule == "order") " (the factor's second level)"
  wrap("Treated: ", named_arms(arms[[2L]], about), rule, ". Control: ", arms[[1L]], ".")
}

# At most this many rows of a result are printed.
most_rows <- 8L

#' @export
effect_table.default <- function(kind, x, columns) result_table(x, columns)

# A table of `columns`, which have a row for each subgroup and each of `arms`.
result_table <- function(x, columns, arms = if (has_many_arms(x$about)) x$about$arms[-1L]) {
  about <- x$about
  rows <- length(columns[[1L]])
  each <- function(values) rep(values, each = max(length(arms), 1L))
  if (!is.null(arms)) {
    columns <- c(list(Arm = rep_len(show_text(arms, 14L), rows)), columns)
  }
  if (has_subgroups(about)) {
    subgroups <- stats::setNames(list(show_text(about$subgroups, 14L)), show_text(about$by, 14L))
    columns <- c(lapply(subgroups, each), columns, lapply(people_columns(x), each))
  }
  short_table(columns)
}

# Each subgroup's people, and the share of them in one-arm strata.
people_columns <- function(x) {
  counts <- x$overlap$counts
  people <- counts$treated + counts$control
  alone <- counts$people_treated_only + counts$people_control_only
  kind <- kind_of(x)
  heads <- if (kind$cells) {
    "Cells"
  } else if (counts_rows(x$about)) {
    "Rows"
  } else {
    "People"
  }
  c(
    stats::setNames(list(show_count(people)), heads),
    if (kind$left_out && !has_many_arms(x$about)) list(`Left out` = show_share(alone / people))
  )
}

# A person may have several rows of person-time, and a fit then knows the rows but not who is who.
counts_rows <- function(about) {
  episodes <- !is.null(about$person_time) && !is.null(about$cluster %||% about$episodes)
  episodes || !is.null(about$survival$entry)
}

show_heads <- function(count, about) {
  if (counts_rows(about)) show_count(count, "row") else show_people(count)
}

# `fate` says what became of those people, and `spare` of the others in such strata.
people_lines <- function(x, fate, compared = "Compared", spare = "Not needed") {
  totals <- overlap_totals(x)
  many <- has_many_arms(x$about)
  standardised <- is_standardised(x$about)
  everyone <- paste0(
    show_heads(totals$nobs, x$about),
    if (!many) paste0(" (", show_count(totals$n.treated), " ", arm_nouns(x$about)[[2L]], ")")
  )
  if (is_adjusted(x$about) && length(x$about$confounders) == 0L && totals$nobs.one.arm == 0) {
    return(c(paste0(everyone, "."), other_people_line(x$about), data_notes(x$about)))
  }
  c(
    strata_sentence(everyone, x, short_names(x$about$confounders)),
    wrap(
      if (standardised) "Comparable" else compared,
      ": ",
      show_heads(totals$nobs - totals$nobs.one.arm, x$about),
      " in ",
      show_strata(totals$n.strata - totals$n.strata.one.arm),
      if (many) " with every arm." else " with both arms.",
      if (standardised) " Of these, only the strata that the population has carry weight."
    ),
    if (isTRUE(x$estimand %in% c("ATT", "ATC"))) {
      one_sided_lines(x, fate, spare)
    } else {
      one_arm_line(x, totals, if (standardised) "Not compared" else fate)
    },
    other_people_line(x$about),
    population_line(x),
    data_notes(x$about)
  )
}

one_arm_line <- function(x, totals, fate) {
  if (totals$nobs.one.arm > 0) {
    people <- show_heads(totals$nobs.one.arm, x$about)
    share <- show_share(totals$nobs.one.arm / totals$nobs)
    share <- paste0(" (", share, if (!is.null(x$about$weights)) ", unweighted", ")")
    lack <- if (has_many_arms(x$about)) " without every arm." else " with one arm."
    wrap(fate, ": ", people, share, " in ", show_strata(totals$n.strata.one.arm), lack)
  }
}

short_names <- function(names) {
  replace(show_text(names, 16L), startsWith(show_text(names), "strata_codes("), "codes")
}

other_people_line <- function(about) {
  given <- about$population$given
  dropped <- about$population$dropped
  lost <- if (isTRUE(dropped > 0)) {
    sentence(" A missing value left out {show_count(dropped, 'other row')} of it.")
  } else {
    ""
  }
  if (isTRUE(about$population$census)) {
    say("Population: {show_count(given, 'row')} with weights, taken as exact.{lost}")
  } else if (!is.null(given)) {
    say("Population: a sample of {show_people(given)}, whose noise the interval counts.{lost}")
  }
}

population_line <- function(x) {
  shares <- x$left_out[!is.na(x$left_out)]
  if (!is_standardised(x$about) || length(shares) == 0L) {
    return(NULL)
  }
  if (all(shares == 0)) {
    return("Every stratum of the population has a comparison.")
  }
  share <- paste(unique(show_share(range(shares))), collapse = " to ")
  predicted <- if (is_assisted(x)) ", which a model predicts"
  wrap("No comparison covers ", share, " of the population", predicted, ".")
}

# The ATT is about the treated alone, so a control without a match is no loss. Likewise the ATC.
one_sided_lines <- function(x, fate, spare) {
  totals <- lapply(x$overlap$counts, sum)
  sides <- if (x$estimand == "ATT") c("treated", "control") else c("control", "treated")
  one <- c(treated = "treated person", control = "control")
  several <- c(treated = "treated people", control = "controls")
  if (counts_rows(x$about)) {
    one[] <- paste(names(one), "row")
    several[] <- paste0(one, "s")
  }
  line <- function(label, own, other, share) {
    people <- totals[[paste0("people_", own, "_only")]]
    who <- show_count(people, one[[own]], several[[own]])
    share <- if (share) paste0(" (", show_share(people / totals[[own]]), ")")
    strata <- show_strata(totals[[paste0("strata_", own, "_only")]])
    if (people > 0) wrap(label, ": ", who, share, " in ", strata, " with no ", one[[other]], ".")
  }
  c(line(fate, sides[[1L]], sides[[2L]], TRUE), line(spare, sides[[2L]], sides[[1L]], FALSE))
}

data_notes <- function(about) {
  notes <- c(
    if (!is.null(about$imputations)) {
      say("Pooled over {about$imputations} imputations, whose counts are averaged.")
    },
    dropped_note(about),
    kept_note(about$kept_missing),
    if (about$weightless > 0) paste0("Weight of 0: ", show_count(about$weightless, "row"), "."),
    if (is_survey_study(about)) {
      survey_note(about$survey)
    } else if (!is.null(about$weights)) {
      paste0("Weights: ", show_text(about$weights, 20L), ".")
    },
    if (!is.null(about$cluster)) {
      paste0("Clusters: ", show_count(about$clusters), " of ", show_text(about$cluster, 20L), ".")
    }
  )
  if (length(notes) > 0L) wrap(paste(notes, collapse = " "))
}

dropped_note <- function(about) {
  if (about$dropped > 0) say("Dropped: {show_count(about$dropped, 'row')} with a missing value.")
}

kept_note <- function(kept) {
  if (length(kept) > 0L) {
    kept <- kept[order(-kept)]
    each <- paste(show_count(kept), "in", short_names(names(kept)))
    more <- if (length(kept) > 3L) {
      paste(show_count(sum(kept[-(1:3)])), "in", show_count(length(kept) - 3L, "other column"))
    }
    paste0("Missing values kept as a level: ", show_list(c(utils::head(each, 3L), more)), ".")
  }
}

survey_note <- function(survey) {
  drawn <- if (is.null(survey$replicates)) {
    sentence(
      "{show_count(survey$units, 'primary unit')} in
       {show_count(survey$strata, 'design stratum', 'design strata')}"
    )
  } else {
    show_count(survey$replicates, "replicate weight")
  }
  paste0("Survey: weighted, with ", drawn, ".")
}

caution_lines <- function(x) {
  if (!(has_subgroups(x$about) || has_timed_cautions(x)) || nrow(x$cautions) <= 1L) {
    lines <- lapply(caution_sentences(x), function(text) wrap("! ", text[[1L]]))
    return(unlist(lines, use.names = FALSE))
  }
  terms <- show_text(unique(caution_places(x)), 24L)
  wrap("! There are warnings for ", show_list(terms, 3L), ": see $cautions.")
}

# The first `most` rows of a table, and `where` to see the others.
short_table <- function(columns, where = ": see tidy()", most = most_rows, left = 1L) {
  more <- length(columns[[1L]]) - most
  c(table_lines(lapply(columns, utils::head, most), left), more_line(more, where))
}

more_line <- function(more, where = ": see tidy()") {
  if (more > 0L) paste0("  ... and ", show_count(more), " more", where, ".")
}

# Whom a result describes, and in which strata.
strata_sentence <- function(who, x, names = show_text(x$about$confounders, 16L)) {
  confounders <- if (length(names) > 0L) paste(" of", show_list(names, 5L))
  wrap(who, " in ", show_strata(overlap_totals(x)$n.strata), confounders, ".")
}
