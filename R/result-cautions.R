# Reasons to distrust a result. Each is raised as a warning, kept, and repeated by print.

#' @export
explain_caution.default <- function(kind, cause, value, x) {
  switch(
    cause,
    few_df = c(
      sentence(
        "The strata or clusters that carry the result give only {format(value, digits = 2L)}
         degree{if (signif(value, 2L) != 1) 's'} of freedom, so the interval may be too narrow."
      ),
      if (!is.null(x$about$cluster %||% x$about$survey)) {
        "Count the clusters that each arm lies in. If they are many, use coarser confounders."
      } else if (is_adjusted(x$about)) {
        "A few people carry the weights: `strata_diagnose(fit)` shows the overlap."
      } else {
        "Use coarser confounders, or more data."
      }
    ),
    few_clusters = c(
      paste0(
        "An arm rests on about ",
        show_count(round(value), if (!is_survey_study(x$about)) "cluster" else "primary unit"),
        if (identical(x$interval, "bootstrap")) {
          ", so the bootstrap's interval may be too narrow."
        } else {
          ", so the interval has few degrees of freedom, and is wide."
        }
      ),
      "Only the analytic interval allows for that. Only more clusters in that arm can narrow it."
    ),
    few_compared = c(
      paste0(
        "Only ",
        show_count(value),
        if (!has_subgroups(x$about)) paste(" of", show_count(overlap_totals(x)$nobs)),
        " people are compared exactly, and the result rests on them."
      ),
      "They correct the model for everyone. Move some confounders from after the bar to `adjust`."
    ),
    weight_bias = c(
      sentence(
        "The weights go with the outcome, and cannot work in strata this small. The bias may be
         {show_bias(value, x)} or larger, which is over half the standard error."
      ),
      paste(
        if (identical(x$estimator, "strata_ate")) {
          "Move confounders to `adjust`,"
        } else {
          "Merge strata,"
        },
        "until each arm of a stratum has many people."
      )
    ),
    poor_overlap = poor_overlap_text(value, x),
    copies = c(
      sentence(
        "{show_count(value)} people are copies of another in arm, outcome and confounders, which
         chance cannot explain. Each set of copies counts as one person in the interval."
      ),
      paste(
        "If a merge repeated them, keep one row for each person. If a row stands for people who",
        "were not observed, give `weights` in place of `counts`."
      )
    ),
    thin_overlap = c(
      sentence(
        "The confounders all but decide the treatment: no arm keeps over {show_share(value)} of
         its effective size, so the result rests on a few unusual people."
      ),
      paste0("Leave out of `adjust` what only predicts the treatment.", grouped_remedy(x$about))
    ),
    outcome_given = c(
      sentence(
        "The confounders predict {show_share(value)} of the variation in the outcome. If they
         record it, they hide any effect."
      ),
      "Leave out every column and code that was recorded after treatment began."
    ),
    giveaway = c(
      paste0(
        culprit_words(x$adjustment$giveaways, value),
        " all but gave the treatment away,",
        if (is_standardised(x$about)) " or who is in `population`,",
        " for many people or all."
      ),
      paste0(
        "If it records the treatment or follows from it, leave it out. If it came before, keep ",
        "it: it may be a strong confounder, and those whose arm it decides then have no overlap.",
        grouped_remedy(x$about)
      )
    ),
    outcome_code = c(
      paste0(
        culprit_words(x$adjustment$recorded, value),
        " all but gave the outcome away. A code that records the outcome hides any effect."
      ),
      "Use only codes from before treatment began: `strata_codes()` takes `date` and `index`."
    ),
    small_levels = c(
      sentence(
        "Many levels of {culprit_words(x$adjustment$too_fine, value)} have under 10 people, and go
         with both treatment and outcome. The models can remove only part of that confounding."
      ),
      "Move it from `adjust` to after the bar, where people are compared within each level."
    ),
    dominant_stratum = c(
      "One small stratum carries all the weight, so there is no standard error.",
      "Use coarser confounders, or more data."
    ),
    dominant_cluster = if (!is_survey_study(x$about)) {
      c(
        "The result rests on a single cluster, so there is no standard error.",
        "One may hold all of an arm that is compared. Check `cluster`, or use coarser confounders."
      )
    } else {
      c(
        "A replicate of the survey has no estimate, so there is no standard error.",
        "Few primary units hold the people compared. Use coarser confounders or subgroups."
      )
    },
    few_events = c(
      paste0(
        "An arm has ",
        if (value > 0) paste("only", show_people(value)) else "nobody",
        " with its rarer outcome, so the interval may be too narrow."
      ),
      paste("It needs 10 events and 10 non-events in each arm.", bounds_remedy(x$about))
    ),
    piled_outcome = c(
      paste0(
        if (value > 0) {
          paste("An arm's mean rests on about", show_count(value, "extreme value"))
        } else {
          "An arm's outcomes are all the same"
        },
        ", so the interval may be too narrow."
      ),
      "`strata_bounds()` with `range` allows for outcomes that are piled at one end."
    ),
    fixed_sizes = c(
      "The strata are too even in size, as twins or siblings are, so these are Manski's bounds.",
      "The moment bounds need sizes that vary as in a random sample of people, and would be wrong."
    ),
    fixed_sizes_polynomial = c(
      "The strata are too even in size, as twins or siblings are, for the polynomial correction.",
      "It needs a random sample of people. Use `method = \"homogeneous\"` and `strata_bounds()`."
    ),
    outside_within = c(
      sentence(
        "The outcomes of the arm {show_values(x$about$arms[[value]])} contradict `within`, so the
         bounds may be wrong."
      ),
      "It must hold the true mean of every stratum under each arm. Widen it, or leave it out."
    ),
    matched_cases = c(
      sentence(
        "Nearly every stratum has {show_count(value, 'case')}, as in a matched case-control study,
         where risks mean nothing."
      ),
      "If people were chosen by their outcome, use `strata_odds()`."
    ),
    not_converged = c(
      "A model did not converge, so the result may be off.",
      "Use fewer or coarser confounders."
    ),
    # Only a fit of format 1 has this one.
    tuning_noise = c(
      sentence(
        "The interval is too narrow: noise in the polynomial's weights adds about
         {show_share(value - 1)}."
      ),
      "Small strata have an effect unlike the rest. Report `strata_bounds()`."
    ),
    no_variation = c(
      "A standard error is 0, so the interval understates the uncertainty.",
      "Check that the outcome varies among the people compared. Do not report this interval."
    ),
    plugin_bias = c(
      sentence(
        "The plug-in is biased by about {show_bias(value, x)}, over half its standard error."
      ),
      "It fills empty arms with 0. Use `strata_ate(method = \"homogeneous\")` or `strata_bounds()`."
    ),
    failed_replicates = c(
      paste0("There was no estimate in ", show_count(value, "bootstrap replicate"), "."),
      "The interval uses the others, and may be too narrow. Use coarser confounders."
    ),
    bootstrap_shift = c(
      sentence(
        "The bootstrap centres {format(abs(value), digits = 2L)} standard errors from the
         estimate."
      ),
      "Its interval is misplaced. Prefer the analytic interval of `strata_ate()`."
    ),
    c(
      explain_failure(kind, cause, value, x$about)[[1L]],
      "Its result is NA. The others are not affected."
    )
  )
}

show_bias <- function(value, x) {
  paste0(show_number(value), if (x$scale != "difference") " on the log scale")
}

# Models that can tell the groups apart learn each one's treatment, unless folds keep them whole.
grouped_remedy <- function(about) {
  if (is.null(about$cluster %||% about$survey)) {
    " If whole wards, classes or sites were treated alike, name them in `cluster` and only there."
  }
}

bounds_remedy <- function(about) {
  if (is_doubly_robust(about)) {
    return("Only more data can mend that.")
  }
  if (is_standardised(about)) {
    return("Use coarser confounders, or more data.")
  }
  simple <- is.null(about$weights %||% about$cluster %||% about$survey)
  paste0("`strata_bounds(", if (!simple) "method = \"manski\"", ")` allows for fewer.")
}

has_timed_cautions <- function(x) has_times(x$about) && !is.null(x$cautions$at)

caution_places <- function(x) {
  places <- list(
    if (has_subgroups(x$about)) term_labels(x$about)[x$cautions$group],
    if (has_timed_cautions(x)) paste0("at=", show_text(x$cautions$at))
  )
  do.call(paste, c(Filter(Negate(is.null), places), sep = ", "))
}

# One pair of sentences for each kind, with the subgroups that it concerns.
caution_sentences <- function(x) {
  sentences <- function(cause) {
    rows <- which(x$cautions$kind == cause)
    text <- explain_caution(kind_of(x), cause, x$cautions$value[[rows[[1L]]]], x)
    if (has_subgroups(x$about) || has_timed_cautions(x)) {
      terms <- show_text(caution_places(x)[rows])
      others <- if (length(terms) > 1L) paste0(" Likewise ", show_list(terms[-1L], 4L), ".")
      text[[1L]] <- paste0(terms[[1L]], ": ", text[[1L]], others)
    }
    text
  }
  sapply(unique(x$cautions$kind), sentences, simplify = FALSE)
}

raise_cautions <- function(x) {
  sentences <- if (length(x$cautions$kind) > 0L) caution_sentences(x)
  for (kind in names(sentences)) {
    caution("{sentences[[kind]][[1L]]}", i = "{sentences[[kind]][[2L]]}", kind = kind)
  }
  x
}

# `share` is the weighted share of them in the first subgroup that has the caution.
poor_overlap_text <- function(share, x) {
  term <- term_labels(x$about)[[x$cautions$group[[match("poor_overlap", x$cautions$kind)]]]]
  rows <- x$adjustment$lacking
  rows <- rows[rows$term == term & rows$people > 0, ]
  target <- switch(x$estimand, ATT = "the treated", ATC = "the controls", "those")
  # A fit of an earlier release kept only the share.
  who <- if (is_standardised(x$about)) {
    paste(show_share(share), "of the population is unlike nearly everyone in an arm of the study")
  } else if (is.null(rows)) {
    paste(show_share(share), "of", target, "compared had hardly any chance of another arm")
  } else {
    paste0(
      lacking_words(rows[order(-rows$people), ], x$about),
      ". They are ",
      show_share(share),
      " of ",
      target,
      " compared",
      if (!is.null(x$about$weights)) " by weight"
    )
  }
  c(
    paste0("Overlap is poor: ", who, ", so the result rests on the outcome model."),
    paste0(
      if (is_standardised(x$about)) {
        "Leave out of `population` the people who are unlike anyone in the study."
      } else {
        overlap_estimand((if (is.null(x$about$taken)) rows$answerable[1L]) %||% "ATO", x$about)
      },
      if ("codes" %in% names(x$about$adjust)) {
        " But first check that no codes record the treatment."
      },
      grouped_remedy(x$about)
    )
  )
}

lacking_words <- function(rows, about) {
  arms <- named_arms(show_text(rows$chance_of, 20L), about)
  if (!has_many_arms(about) && is.null(about$taken)) {
    roles <- ifelse(rows$chance_of == about$arms[[2L]], "being treated", "being a control")
    arms <- paste0(roles, " (", arms, ")")
  }
  each <- paste(show_count(rows$people), "of", arms)
  each[[1L]] <- paste(show_people(rows$people[[1L]]), "had hardly any chance of", arms[[1L]])
  show_list(each, 3L)
}

overlap_estimand <- function(estimand, about) {
  paste0(
    if (has_many_arms(about)) "Compare two arms with `subset`, and use" else "Use",
    " `estimand = \"",
    estimand,
    "\"`, which describes ",
    switch(
      estimand,
      ATT = "the treated. Nearly all of them might have been controls.",
      ATC = "the controls. Nearly all of them might have been treated.",
      "those who might have had either arm."
    )
  )
}
