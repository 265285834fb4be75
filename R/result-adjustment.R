# What an adjusted fit keeps of its models and its balance: the core's figures, with names for its
# codes.

new_adjustment <- function(figures, source) {
  if (is.null(figures)) {
    return(NULL)
  }
  about <- source$about
  keyed <- function(columns) {
    arms <- intersect(c("chance_of", "arm"), names(columns))
    columns[arms] <- lapply(columns[arms], function(arm) modelled_arms(about)[arm])
    new_frame(c(list(term = term_labels(about)[columns$group]), columns[names(columns) != "group"]))
  }
  culprits <- function(rows, codes) {
    new_frame(list(
      group = as.integer(rows$group),
      confounder = names(source$adjust)[rows$column],
      code = unescape_codes(codes)
    ))
  }
  models <- model_columns(figures, source)
  tables <- list(
    balance = keyed(balance_columns(figures$differences, figures$codes, source)),
    effective = keyed(lapply(figures$effective, `[`, figures$effective$arm <= length(about$arms))),
    scores = keyed(figures$scores),
    models = keyed(c(figures$models, list(link = figures$links))),
    errors = keyed(figures$errors),
    giveaways = culprits(figures$giveaways, figures$giveaway_codes),
    recorded = culprits(figures$recorded, figures$recorded_codes),
    too_fine = culprits(figures$too_fine, character(length(figures$too_fine$group))),
    lacking = keyed(c(figures$lacking, figures["answerable"])),
    performance = keyed(models$performance),
    terms = keyed(models$terms)
  )
  c(tables, if (figures$within_sets) list(within_sets = TRUE))
}

# In the order of the user's call, with the confounders of the strata last.
balance_columns <- function(rows, codes, source) {
  columns <- c(source$adjust, source$confounders)
  level <- ifelse(rows$level %in% 0, "(missing)", NA_character_)
  for (at in unique(rows$column[which(rows$level > 0)])) {
    own <- rows$column == at
    labels <- value_labels(columns[[at]])[rows$level[own]]
    level[own] <- replace(show_text(labels, 1000L), is.na(labels), "(missing)")
  }
  sets <- vapply(columns, function(column) !is.null(column$sets), NA)[rows$column]
  level[sets] <- ifelse(nzchar(codes[sets]), unescape_codes(codes[sets]), "(number of codes)")
  exact <- rows$column > length(source$adjust)
  name <- names(columns)[rows$column]
  kind <- ifelse(exact, "strata", names(source$about$adjust)[match(name, source$about$adjust)])
  named <- c(rows["group"], list(confounder = name, kind = kind, level = level), rows[-(1:3)])
  place <- ifelse(exact, match(name, source$about$confounders), match(name, source$about$adjust))
  lapply(named, `[`, order(rows$group, exact, place))
}

# The core's `result`, with a caution for each subgroup in which a column gives the treatment or the
# outcome away, or is too fine to model. These come first, since they explain the others.
with_giveaways <- function(result) {
  if (is.null(result$adjustment)) {
    return(result)
  }
  tables <- result$adjustment[c("giveaways", "recorded", "too_fine")]
  groups <- lapply(tables, function(rows) unique(as.integer(rows$group)))
  kinds <- rep(c("giveaway", "outcome_code", "small_levels"), lengths(groups))
  groups <- unlist(groups, use.names = FALSE)
  added <- list(group = groups, kind = kinds, value = as.double(groups))
  replace(result, "cautions", list(Map(c, added[names(result$cautions)], result$cautions)))
}

culprit_words <- function(culprits, group) {
  found <- culprits[culprits$group == group, ]
  coded <- nzchar(found$code)
  show_list(
    unique(c(
      if (any(coded)) {
        paste(if (sum(coded) > 1L) "The codes" else "The code", show_values(found$code[coded], 3L))
      },
      show_text(found$confounder[!coded], quote = "`")
    )),
    4L
  )
}

# Under this share of people compared, a fit shows the call that would model some confounders.
hardly_any <- 0.05

advise_adjust <- function(fit, source) {
  totals <- overlap_totals(fit)
  compared <- totals$nobs - totals$nobs.one.arm
  doubted <- any(fit$cautions$kind %in% c("few_compared", "weight_bias"))
  remedy <- if (doubted || compared < hardly_any * totals$nobs) adjust_remedy(source)
  if (!is.null(remedy)) {
    lead <- if (doubted) {
      "The strata are too small for this fit."
    } else {
      "Only {show_count(compared)} of {show_people(totals$nobs)} are compared."
    }
    notify(c(lead, remedy), "adjust")
  }
  fit
}
