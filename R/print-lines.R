# The lines that the prints of all results share.

check_digits <- function(digits) check_number(digits %||% 3, "digits", 1, 22, whole = TRUE)

heading_lines <- function(about, subtitle) {
  event <- if (!is.null(about$event) && !is.na(about$event)) {
    paste(" =", show_text(about$event, 20L))
  }
  c(
    wrap(
      "Effect of ",
      show_text(about$treatment),
      " on ",
      show_text(about$outcome),
      event,
      kind_of(list(about = about))$qualifier
    ),
    arms_line(about),
    wrap(subtitle)
  )
}

arms_line <- function(about) {
  arms <- show_text(about$arms, 24L)
  if (has_many_arms(about)) {
    return(wrap("Arms: ", show_list(arms[-1L], 4L), ". Each is compared with ", arms[[1L]], "."))
  }
  if (grepl("^[[:alnum:]._]{1,16}$", show_text(about$treatment))) {
    arms[[2L]] <- paste(about$treatment, "=", arms[[2L]])
  }
  rule <- if (about$arms_rule == "order") " (the factor's second level)"
  wrap("Treated: ", arms[[2L]], rule, ". Control: ", arms[[1L]], ".")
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
  c(
    table_lines(lapply(columns, utils::head, most_rows)),
    if (rows > most_rows) paste0("  ... and ", show_count(rows - most_rows), " more: see tidy().")
  )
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
  !is.null(about$person_time) && !is.null(about$cluster %||% about$episodes)
}

head_counter <- function(x) {
  if (counts_rows(x$about)) function(count) show_count(count, "row") else show_people
}

# `fate` says what became of those people, and `spare` of the others in such strata.
people_lines <- function(x, fate, compared = "Compared", spare = "Not needed") {
  show_people <- head_counter(x)
  totals <- overlap_totals(x)
  many <- has_many_arms(x$about)
  standardised <- is_standardised(x$about)
  confounders <- show_list(short_names(x$about$confounders), 5L)
  everyone <- paste0(
    show_people(totals$nobs),
    if (!many) paste0(" (", show_count(totals$n.treated), " treated)")
  )
  if (is_adjusted(x$about) && !nzchar(confounders) && totals$nobs.one.arm == 0) {
    return(c(paste0(everyone, "."), data_notes(x$about)))
  }
  c(
    wrap(
      everyone,
      " in ",
      show_strata(totals$n.strata),
      if (nzchar(confounders)) paste(" of", confounders),
      "."
    ),
    wrap(
      if (standardised) "Comparable" else compared,
      ": ",
      show_people(totals$nobs - totals$nobs.one.arm),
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
    population_line(x),
    data_notes(x$about)
  )
}

one_arm_line <- function(x, totals, fate) {
  show_people <- head_counter(x)
  if (totals$nobs.one.arm > 0) {
    wrap(
      fate,
      ": ",
      show_people(totals$nobs.one.arm),
      " (",
      show_share(totals$nobs.one.arm / totals$nobs),
      if (!is.null(x$about$weights)) ", unweighted",
      ") in ",
      show_strata(totals$n.strata.one.arm),
      if (has_many_arms(x$about)) " without every arm." else " with one arm."
    )
  }
}

short_names <- function(names) {
  replace(show_text(names, 16L), startsWith(show_text(names), "strata_codes("), "codes")
}

population_line <- function(x) {
  shares <- x$left_out[!is.na(x$left_out)]
  if (!is_standardised(x$about) || length(shares) == 0L) {
    return(NULL)
  }
  if (all(shares == 0)) {
    return("Every stratum of the population has a comparison.")
  }
  wrap(
    "No comparison covers ",
    paste(unique(show_share(range(shares))), collapse = " to "),
    " of the population",
    if (is_assisted(x)) ", which a model predicts",
    "."
  )
}

# The ATT is about the treated alone, so a control without a match is no loss. Likewise the ATC.
one_sided_lines <- function(x, fate, spare) {
  totals <- lapply(x$overlap$counts[c("treated", "control", one_arm_columns)], sum)
  sides <- if (x$estimand == "ATT") c("treated", "control") else c("control", "treated")
  one <- c(treated = "treated person", control = "control")
  several <- c(treated = "treated people", control = "controls")
  if (counts_rows(x$about)) {
    one[] <- paste(names(one), "row")
    several[] <- paste0(one, "s")
  }
  line <- function(label, own, other, share) {
    people <- totals[[paste0("people_", own, "_only")]]
    if (people > 0) {
      wrap(
        label,
        ": ",
        show_count(people, one[[own]], several[[own]]),
        if (share) paste0(" (", show_share(people / totals[[own]]), ")"),
        " in ",
        show_strata(totals[[paste0("strata_", own, "_only")]]),
        " with no ",
        one[[other]],
        "."
      )
    }
  }
  c(line(fate, sides[[1L]], sides[[2L]], TRUE), line(spare, sides[[2L]], sides[[1L]], FALSE))
}

one_arm_columns <- paste0(c("people_", "strata_"), rep(c("treated", "control"), each = 2L), "_only")

data_notes <- function(about) {
  notes <- c(
    if (about$dropped > 0) {
      paste0("Dropped: ", show_count(about$dropped, "row"), " with a missing value.")
    },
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

kept_note <- function(kept) {
  if (length(kept) > 0L) {
    kept <- kept[order(-kept)]
    each <- paste(show_count(kept), "in", short_names(names(kept)))
    each[-(1:3)] <- NA
    more <- if (length(kept) > 3L) {
      paste(show_count(sum(kept[-(1:3)])), "in", show_count(length(kept) - 3L, "other column"))
    }
    paste0("Missing values kept as a level: ", show_list(c(each[!is.na(each)], more)), ".")
  }
}

survey_note <- function(survey) {
  drawn <- if (is.null(survey$replicates)) {
    paste(
      show_count(survey$units, "primary unit"),
      "in",
      show_count(survey$strata, "design stratum", "design strata")
    )
  } else {
    show_count(survey$replicates, "replicate weight")
  }
  paste0("Survey: weighted, with ", drawn, ".")
}

caution_lines <- function(x) {
  if (!has_parts(x$about) || nrow(x$cautions) <= 1L) {
    return(unlist(
      lapply(caution_sentences(x), function(text) wrap("! ", text[[1L]])),
      use.names = FALSE
    ))
  }
  terms <- show_text(unique(caution_places(x)), 24L)
  wrap("! There are warnings for ", show_list(terms, 3L), ": see $cautions.")
}
