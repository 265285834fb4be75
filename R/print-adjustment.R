# What a print says of modelled confounders, and of bands that could be.

# The confounders by kind, and how far the weights balance them.
adjustment_lines <- function(x) {
  about <- x$about
  if (!is_adjusted(about)) {
    return(NULL)
  }
  kinds <- table(factor(names(about$adjust), c("measurement", "category", "codes")))
  counts <- show_count(
    kinds,
    c("number", "category", "set of codes"),
    c("numbers", "categories", "sets of codes")
  )
  names <- short_names(about$adjust)
  c(
    wrap("Modelled: ", show_list(unique(names), 4L), " (", show_list(counts[kinds > 0]), ")."),
    balance_line(x)
  )
}

balance_line <- function(x) {
  rows <- x$adjustment$balance
  if (is.null(rows)) {
    return(NULL)
  }
  if (isTRUE(x$adjustment$within_sets)) {
    return("The models weigh people within each comparison: strata_diagnose() shows the overlap.")
  }
  if (has_small_strata(x)) {
    return("Weights can do little in strata this small, so the outcome model adjusts.")
  }
  largest <- function(column) rows[by_imbalance(rows, column)[[1L]], ]
  before <- largest("smd_before")
  after <- largest("smd_after")
  left <- isTRUE(abs(after$smd_after) > 0.1)
  # Each figure is the largest of any subgroup, which it therefore names.
  figure <- function(row, column) show_smd(max(0, abs(row[[column]])))
  place <- function(row, named) {
    parts <- c(if (named) balance_names(row, x$about), subgroup_of(row, x$about))
    if (length(parts) > 0L) paste0(" (", paste(parts, collapse = " in "), ")")
  }
  before <- paste0(figure(before, "smd_before"), place(before, FALSE), " before weighting")
  after <- paste0(figure(after, "smd_after"), " after", place(after, left))
  rest <- if (left) ", which is left to the outcome model"
  c(wrap("Largest standardised difference: ", before, ", ", after, rest, "."), effective_line(x))
}

subgroup_of <- function(rows, about) if (has_subgroups(about)) show_text(rows$term, 24L)

# Two arms that share no value have no spread to measure their gap by.
show_smd <- function(values) {
  ifelse(is.infinite(values), "complete", sprintf("%.2f", round(values, 2L) + 0))
}

# The largest first. The two levels of a flag tie, and rounding error must not choose between them.
by_imbalance <- function(rows, column) {
  order(-signif(abs(rows[[column]]), 9L), rows$level %in% "FALSE")
}

# The rows that miss the usual aim after weighting, the worst first.
unbalanced_line <- function(rows, about) {
  left <- rows[which(abs(rows$smd_after) > 0.1), ]
  left <- left[by_imbalance(left, "smd_after"), ]
  if (nrow(left) > 0L) {
    place <- if (has_subgroups(about)) paste(" in", subgroup_of(left, about))
    each <- paste0(balance_names(left, about), place, " (", show_smd(left$smd_after), ")")
    wrap("Still over 0.1: ", show_list(each, 3L), ".")
  }
}

# Weights cannot make two siblings alike, so in small strata the outcome model works alone.
has_small_strata <- function(x, share = 1 / 4) {
  sizes <- x$overlap$sizes
  sum(sizes$both_arms[sizes$up_to <= 16]) > share * sum(sizes$both_arms)
}

adjusted_assumption <- function(fit) {
  small <- has_small_strata(fit) && !isTRUE(fit$adjustment$within_sets)
  some_left <- target_left_out(fit) > 0 && fit$estimand != "ATO"
  predicts <- some_left & is_assisted(fit)
  weighting <- c(
    "treatment",
    if (isTRUE(fit$about$unseen > 0)) "being seen",
    if (is_standardised(fit$about)) "being in the study"
  )
  paste0(
    if (small || predicts) {
      ", and that the model of the outcome is about right"
    } else if (length(weighting) > 1L) {
      sentence(
        ", and that the model of the outcome, or those of {show_list(weighting)}, are about right"
      )
    } else {
      ", and that the model of the outcome or that of the treatment is about right"
    },
    if (predicts) ", also for those that it predicts",
    if (some_left > predicts) {
      ". Those left out must have the average effect of those compared"
    },
    if (is_standardised(fit$about)) {
      ". People with the same confounders must have the same effect in the study and the population"
    }
  )
}

# For a ratio that is taken to be the same for everyone. `modelled` is what the other model
# predicts.
common_assumption <- function(fit, ratio, modelled) {
  about <- fit$about
  wrap(
    "Assumes no unmeasured confounding, ",
    if (is_adjusted(about)) {
      sentence("that the model of the {modelled} or that of the treatment is about right, ")
    },
    paste("and one", ratio, "in all strata"),
    if (has_subgroups(about)) " of a subgroup",
    if (is_adjusted(about)) ", whatever the confounders",
    "."
  )
}

band_line <- function(x) {
  banded <- x$about$banded
  if (length(banded) > 0L) {
    remedy <- if (isTRUE(x$estimator %in% c("strata_ate", "strata_hazard"))) {
      ": `adjust` takes measurements"
    }
    wrap("Bands of ", show_list(show_text(banded, 16L), 2L), " leave some confounding", remedy, ".")
  }
}

# For a diagnosis: the least balanced confounders, the leading codes, and what the weights cost.
balance_lines <- function(x) {
  adjustment <- x$adjustment
  if (is.null(adjustment)) {
    return(NULL)
  }
  rows <- adjustment$balance
  coded <- rows$kind == "codes" & !rows$level %in% "(number of codes)"
  others <- rows[!coded, ]
  unsupported <- max(adjustment$models$unsupported)
  c(
    "",
    sentence(
      "Standardised differences, with weights for the {adjustment$estimand}. The usual aim is
       under 0.1."
    ),
    balance_table(others[by_imbalance(others, "smd_before"), ], x$about),
    if (any(coded)) {
      # The codes of several sets take turns.
      turn <- stats::ave(seq_len(sum(coded)), rows$confounder[coded], FUN = seq_along)
      c(
        "",
        "The codes that confound most, and their shares by arm:",
        code_table(rows[coded, ][order(turn), ], x$about)
      )
    },
    "",
    unbalanced_line(rows, x$about),
    if (isTRUE(adjustment$within_sets)) {
      wrap(
        paste(
          "These weights only show how far the arms overlap. The estimate has its own, within",
          "each comparison."
        )
      )
    } else if (has_small_strata(x)) {
      wrap("Weights can do little within strata this small, so the outcome model does the rest.")
    },
    effective_line(x),
    if (adjustment$estimand != "ATO") {
      share <- paste0(
        if (has_subgroups(x$about) && unsupported > 0) "up to ",
        show_share(unsupported)
      )
      if (is_standardised(x$about)) {
        wrap("Like hardly anyone in an arm: ", share, " of the population.")
      } else {
        wrap("With hardly any chance of another arm: ", share, " of those compared.")
      }
    }
  )
}

balance_names <- function(rows, about, width = 30L) {
  # A set is named for all its columns, since the first alone may be the principal diagnosis.
  name <- sub(
    "^(manystrata::)?strata_codes[(](.*?)(, \\w+ = .*|[)]$)",
    "\\2",
    rows$confounder,
    perl = TRUE
  )
  paste0(
    show_text(name, width %/% 2L),
    ifelse(is.na(rows$level), "", paste0(": ", show_text(rows$level, width %/% 2L + 2L))),
    if (length(modelled_arms(about)) > 2L) paste0(", ", show_text(rows$arm, 13L))
  )
}

# The rows' names, and those of their subgroups.
balance_keys <- function(rows, about, title, width) {
  keys <- stats::setNames(list(balance_names(rows, about, width)), title)
  c(keys, if (has_subgroups(about)) list(Subgroup = show_text(rows$term, 12L)))
}

balance_table <- function(rows, about) {
  columns <- lapply(list(Before = rows$smd_before, After = rows$smd_after), show_smd)
  keys <- balance_keys(rows, about, "Confounder", 34L)
  short_table(c(keys, columns), ": see tidy(what = \"balance\")", 6L)
}

code_table <- function(rows, about) {
  top <- utils::head(rows, 6L)
  shares <- function(own, reference) sprintf("%.1f%% v %.1f%%", 100 * own, 100 * reference)
  columns <- list(
    shares(top$mean_before, top$reference_before),
    shares(top$mean_after, top$reference_after)
  )
  names(columns) <- c(
    if (has_many_arms(about)) "Arm v reference" else "Treated v control",
    "After weighting"
  )
  table_lines(c(balance_keys(top, about, "Code", 24L), columns))
}

# Sampling weights lower the effective size before any weighting, so it is set beside head counts.
effective_line <- function(x) {
  about <- x$about
  effective <- x$adjustment$effective
  fitted <- rep(term_labels(about) %in% effective$term, each = length(about$arms))
  sizes <- cbind(x$overlap$arms$people[fitted], effective$after)
  sums <- rowsum(sizes, effective$arm, reorder = FALSE)
  arms <- arm_nouns(about)
  wrap(
    "Effective sample size after weighting: ",
    show_list(paste(show_count(sums[, 2L]), "of", show_count(sums[, 1L]), arms), 4L),
    if (has_subgroups(about)) {
      if (all(fitted)) ", over all subgroups" else ", over the subgroups that have a result"
    },
    "."
  )
}
