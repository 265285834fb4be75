# A paragraph of methods that is true of some fits.

# What all the fits share is said once. The rest is said of each by its name.
methods_text <- function(studies, questions, rename) {
  each <- lapply(studies, fit_sentences)
  shared <- Reduce(intersect, each)
  own <- Filter(length, lapply(each, setdiff, shared))
  joined <- function(...) paste(c(...), collapse = " ")
  body <- sprintf("%s: %s", names(own), vapply(own, joined, ""))
  body <- if (length(own) > 0L && !identical(each[[1L]][1L], shared[1L])) {
    c(body, if (length(shared) > 0L) joined("In every analysis:", shared))
  } else {
    c(joined(shared), body)
  }
  fits <- lapply(studies, `[[`, "fit")
  versions <- unique(vapply(c(fits, questions), function(x) x$made_by %||% "0.3.0 or earlier", ""))
  cited <- c(
    "package",
    unlist(lapply(fits, cited_by)),
    sub("manystrata_", "", vapply(questions, function(x) class(x)[[1L]], ""))
  )
  last <- joined(
    unlist(lapply(questions, question_sentences, rename)),
    sentence("We used the R package manystrata, version {show_list(versions)}.")
  )
  paragraphs <- c(
    if (length(body) == 1L) joined(body, last) else c(body, last),
    joined("References:", references[names(references) %in% cited])
  )
  paste(paragraphs, collapse = "\n\n")
}

fit_sentences <- function(study) {
  fit <- study$fit
  name <- function(names) show_list(show_text(study$rename(names), 200L), 200L)
  c(
    aim_sentence(fit, name),
    subset_sentence(fit$call$subset),
    followup_sentence(attr(study$data, "followup", exact = TRUE), fit),
    confounder_sentences(fit, name),
    reach_sentences(fit),
    subgroup_sentence(study$whole, name),
    missing_sentence(fit$about, study, name),
    interval_sentence(fit, name),
    if (!is.null(fit$stages)) stage_sentences(fit),
    assumed_sentences(fit),
    limitation_sentences(study$whole)
  )
}

aim_sentence <- function(fit, name) {
  about <- fit$about
  taken <- as_taken(about)
  event <- if (!is.null(about$event) && !about$event %in% c(NA, "event")) {
    paste0(" (", show_text(about$event), ")")
  }
  outcome <- paste0(name(about$outcome), event, kind_of(fit)$qualifier)
  at <- about$survival$at
  times <- if (has_times(about)) {
    paste0(
      ", at ",
      show_count(length(at), "time"),
      " up to ",
      show_time(max(at), about$survival$unit)
    )
  }
  arms <- if (is.null(about$sustained)) {
    sentence(
      "{name(taken$treatment)} ({show_list(show_text(taken$arms[-1L]), 100L)} against
       {show_text(taken$arms[[1L]])})"
    )
  } else {
    rules <- paste0(show_text(about$arms), " (", about$sustained$rules, ")")
    sentence(
      "the strategies of {name(taken$treatment)} {show_list(rules[-1L], 100L)} against
       {rules[[1L]]}"
    )
  }
  sentence(
    "We estimated the effect of {arms} on {outcome}{times}, as a {measure_words(fit)}
     {target_phrase(fit, name)}."
  )
}

measure_words <- function(fit) {
  marginal <- fit$method == "marginal" || (fit$scale == "odds" && fit$estimand != "common")
  specific <- fit$estimator == "strata_hazard" && sum(fit$about$survival$status$people[-(1:2)]) > 0
  words <- c(
    "marginal"[marginal],
    "conditional"[fit$estimand == "common"],
    "cause-specific"[specific],
    "restricted"[is_mean_time(fit$about)]
  )
  paste(c(words, tolower(measure_name(fit))), collapse = " ")
}

target_phrase <- function(fit, name) {
  about <- fit$about
  if (!is.null(fit$stages)) {
    return(sentence(
      "in those whose treatment the instrument {name(about$treatment)} changes{if (fit$estimand
       == 'ATO') ', with overlap weights'}"
    ))
  }
  if (!is.null(about$sustained)) {
    return("had everyone kept to each strategy and nobody been lost")
  }
  if (is_standardised(about)) {
    return("standardised to another population")
  }
  switch(
    fit$estimand,
    common = "taken to be the same for everyone",
    ATE = "in everyone (the ATE)",
    ATT = "in the treated (the ATT)",
    ATC = "in the controls (the ATC)",
    ATO = "in those who might have had either arm (overlap weights)",
    paste0("(", estimand_words[[fit$estimand]], ")")
  )
}

subset_sentence <- function(subset) {
  if (!is.null(subset)) {
    sentence("The analysis was restricted to the subset {show_text(deparse1(subset), 200L)}.")
  }
}

reach_sentences <- function(fit) {
  c(
    if (!is.null(fit[["events_compared"]]) && !has_many_arms(fit$about)) {
      sentence(
        "Of {show_count(sum(fit$arms$events), 'event')}, {show_count(sum(fit$events_compared))} came
         while the other arm was at risk in their stratum, and only those are compared."
      )
    },
    if (any(fit$left_out > 0, na.rm = TRUE)) {
      gsub("\\s+", " ", paste(population_line(fit), collapse = " "))[is_standardised(fit$about)]
    }
  )
}

followup_sentence <- function(followup, fit) {
  if (!is.null(followup) && !uses_followup(fit)) {
    sentence("The cohort was those who could be followed for {show_text(followup$outcome, 200L)}.")
  } else if (!is.null(followup)) {
    sentence(
      "Follow-up began {if (followup$lag > 0) paste(show_count(followup$lag, 'day'), 'after')
       else 'on'} the index day, and those with a record of the outcome{if
       (is.finite(followup$washout)) paste(' from', show_count(followup$washout, 'day'), 'before
       that day')} up to its start were left out."
    )
  }
}

confounder_sentences <- function(fit, name) {
  about <- fit$about
  paper <- fit$estimator %in% c("strata_crossfit", "strata_fused", "strata_second_order")
  apart <- uncompared(fit)[[2L]]
  fate <- if (is_assisted(fit)) {
    "were predicted by a model"
  } else if (paper || fills_with_zero(fit) || fit$method == "polynomial") {
    "had no direct comparison"
  } else {
    "added nothing to the estimate"
  }
  c(
    if (length(about$confounders) > 0L) {
      sentence(
        "People were compared within strata of {name(about$confounders)}{if
         (!is.null(about$sustained)) ', in each period'}."
      )
    },
    if (apart > 0) {
      sentence(
        "Of {show_heads(nobs(fit), about)}, {show_count(apart)} were in strata that allowed no
         comparison, and {fate}."
      )
    },
    estimator_sentences(fit, name, paper)
  )
}

estimator_sentences <- function(fit, name, paper) {
  about <- fit$about
  c(
    if (is_adjusted(about)) {
      sentence(
        "We adjusted for {name(unname(about$adjust))}{if (!is.null(about$sustained)) ' and their
         history'} with a cross-fitted doubly robust estimator, whose models were penalised
         regressions with splines and selected products{if (!isTRUE(fit$adjustment$within_sets))
         ', followed by boosted trees'}."
      )
    } else if (length(about$confounders) == 0L) {
      "We adjusted for no confounder."
    },
    if (paper || fit$method %in% c("plugin", "polynomial")) {
      sentence("The estimate was made {if (paper) 'by this method: ' else ''}{method_words(fit)}.")
    },
    if (!is_adjusted(about) && fit$estimand == "common") {
      "The strata were combined by Mantel and Haenszel's method."
    },
    if ("pseudo" %in% cited_by(fit)) "Censoring was allowed for by pseudo-values.",
    if (isTRUE(about$survival$modelled)) "Censoring was modelled on the confounders.",
    if (length(about$survival$causes) > 2L && fit$estimator != "strata_hazard") {
      sentence("Competing events were {show_values(about$survival$causes[-(1:2)])}.")
    }
  )
}

subgroup_sentence <- function(whole, name) {
  by <- names(whole[["fits"]])[-1L] %||% whole$about$by
  if (!is.null(by)) {
    sentence(
      "The effect was estimated apart in the subgroups of {name(by)}, with a test of interaction
       on the same scale."
    )
  }
}

missing_sentence <- function(about, study, name) {
  used <- all.vars(sum_of(c(unname(unlist(about$terms)), 1)))
  imputed <- if (!is.null(study$imputed)) intersect(used, names(which(colSums(study$imputed) > 0)))
  c(
    if (length(imputed) > 0L) {
      sentence("Missing values of {name(imputed)} were imputed, as if missing at random.")
    },
    if (!is.null(about$imputations)) {
      sentence(
        "Results from {show_count(about$imputations, 'imputation')} were pooled by Rubin's rules."
      )
    },
    if (about$dropped > 0) {
      sentence(
        "We left out {show_count(about$dropped, 'row')} with a missing
                value{stood_for(study)}."
      )
    },
    if (length(about$kept_missing) > 0L) "Missing confounders were kept as a level of their own.",
    if (isTRUE(about$unseen > 0)) {
      sentence("The outcome was missing for {show_people(about$unseen)}, and was modelled.")
    }
  )
}

# How many people a table's dropped rows held.
stood_for <- function(study) {
  source <- study$source
  if (is.null(source$counts) || !is.null(source$flow$copies) || source$flow$unchosen > 0) {
    return("")
  }
  paste(", which stood for", show_people(sum(source$counts[!source$keep], na.rm = TRUE)))
}

interval_sentence <- function(fit, name) {
  about <- fit$about
  drawn <- c(
    if (is_survey_study(about)) "the survey's design",
    if (!is.null(about$weights) && !is_survey_study(about)) {
      sentence("the sampling weights {name(about$weights)}")
    },
    if (!is.null(about$cluster)) {
      sentence(
        "{show_count(about$clusters, 'cluster')} of
                                           {name(about$cluster)}"
      )
    }
  )
  how <- switch(
    fit$interval,
    none = return(NULL),
    bootstrap = sentence("from {show_count(max(lengths(fit$replicates)))} bootstrap replicates"),
    influence = "from the influence function",
    if (is.null(fit$stages)) {
      "analytic"
    } else {
      "Anderson and Rubin's, which stay valid with a weak instrument"
    }
  )
  sentence(
    "The {show_level(fit$level)} intervals are {how}{if (length(drawn) > 0L) paste(', and allow
     for', show_list(drawn))}."
  )
}

stage_sentences <- function(fit) {
  totals <- glance(fit)
  gap <- c(totals$gap.low, totals$gap.high)
  c(
    sentence(
      "The effect is the difference between the instrument's arms, divided by that in the share
       treated, which was {show_number(fit$stages$treatment$estimate)} (F =
       {show_number(totals$statistic.first)})."
    ),
    if (!anyNA(gap)) {
      sentence(
        "The interval is unbounded, but leaves out {show_span(gap[[1L]], gap[[2L]],
                number_shower(gap))}."
      )
    }
  )
}

# What the print says that the fit assumes, so that the two can never disagree.
assumed_sentences <- function(fit) {
  text <- gsub("\n +", " ", paste(fit_lines(fit, 3L), collapse = "\n"))
  paragraphs <- grep("^[^!]*Assumes ", strsplit(text, "\n", fixed = TRUE)[[1L]], value = TRUE)
  gsub(
    "Assumes ",
    "The analysis assumes ",
    sub(
      "^.*?Assumes (it is)",
      "Assumes that censoring is",
      sub("^(?!Censoring).*?(Assumes )", "\\1", paragraphs, perl = TRUE),
      perl = TRUE
    ),
    fixed = TRUE
  )
}

limitation_sentences <- function(whole) {
  warnings <- unlist(
    lapply(whole[["fits"]] %||% list(whole), function(fit) {
      vapply(caution_sentences(fit), `[[`, "", 1L)
    }),
    use.names = FALSE
  )
  sprintf("Limitation: %s", unique(warnings))
}

question_sentences <- function(x, rename) {
  outcome <- show_text(rename(x$about$outcome))
  if (inherits(x, "manystrata_hidden")) {
    measured <- rename(x$cases$term[x$cases$measured])
    return(c(
      sentence(
        "We bounded the bias that an unmeasured confounder could cause in the effect on
         {outcome}, by the shares of variation that it explains."
      ),
      if (length(measured) > 0L) {
        sentence(
          "Its strength was set beside that of {show_list(measured, 100L)}, which is a yardstick
           and no proof."
        )
      }
    ))
  }
  sentence(
    "We estimated how the effect on {outcome} varies with
     {show_list(rename(unique(x$slopes$modifier)), 100L)}, by its best linear projection, and in
     thirds of predicted benefit that were judged on people whom the prediction had not learnt
     from."
  )
}
