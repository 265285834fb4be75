# A diagnosis in plain words.

#' @rdname strata_diagnose
#' @export
print.manystrata_diagnosis <- function(x, ...) {
  counts <- open_object(x)$overlap$counts
  writeLines(c(
    heading_lines(x$about, "Diagnosis of overlap"),
    "",
    people_lines(x, "Not compared"),
    "",
    if (is.null(x$about$by)) {
      c(sparsity_lines(counts), "", bias_lines(counts, x$epsilon))
    } else {
      subgroup_table(
        x,
        list(Strata = show_count(counts$strata), `Plug-in bias` = show_number(counts$bias_guess))
      )
    },
    advice_lines(x$advice)
  ))
  invisible(x)
}

sparsity_lines <- function(counts) {
  means <- c(
    counts$mean_treated_only,
    counts$mean_control_only,
    counts$mean_treated_kept,
    counts$mean_control_kept
  )
  shown <- ifelse(is.na(means), "-", number_shower(max(abs(means), na.rm = TRUE))(means))
  c(
    wrap(
      "Strata: ",
      show_count(counts$strata),
      " seen of ",
      if (is.finite(counts$strata_possible)) show_count(counts$strata_possible) else "over 1e308",
      " possible, ",
      show_number(counts$strata_per_person),
      " per person (d/n); ",
      show_count(counts$singletons),
      " of one person."
    ),
    table_lines(list(
      `One-arm strata` = c("treated only", "controls only"),
      Strata = show_count(c(counts$strata_treated_only, counts$strata_control_only)),
      People = show_count(c(counts$people_treated_only, counts$people_control_only)),
      Share = show_share(c(counts$m0, counts$m1)),
      `Mean outcome` = shown[1:2],
      `Among compared` = shown[3:4]
    ))
  )
}

bias_lines <- function(counts, epsilon) {
  show <- number_shower(max(abs(c(counts$bias_low, counts$bias_high))))
  c(
    wrap(
      "The plug-in's bias lies from ",
      show_span(counts$bias_low, counts$bias_high, show),
      ". It is ",
      show(counts$bias_guess),
      " if the empty arms are like the others."
    ),
    wrap(
      "Worst case for one arm's mean of a 0/1 outcome, at epsilon = ",
      show_text(epsilon),
      ": ",
      sprintf("%.3f", counts$worst_case_seen),
      " with the strata seen, ",
      sprintf("%.3f", counts$worst_case_possible),
      " with those possible."
    )
  )
}

advice_lines <- function(advice) {
  if (is.null(advice) || all(is.na(advice$distance) & advice$regained == 0)) {
    return(NULL)
  }
  top <- utils::head(advice, 8L)
  c(
    "",
    table_lines(list(
      Confounder = show_text(top$confounder, 16L),
      Levels = show_count(top$levels),
      Regained = show_count(top$regained),
      `Excess level` = show_text(top$level, 12L),
      `One-arm` = show_share(top$share_left_out),
      Compared = show_share(top$share_kept)
    )),
    if (nrow(advice) > 8L) {
      paste0("  ... and ", show_count(nrow(advice) - 8L), " more: see $advice.")
    },
    wrap(
      "Regained: the people who could be compared without that confounder. Leaving it out ",
      "may bring confounding back. Excess level: the one most over-represented in one-arm ",
      "strata, with its share there and among the people compared."
    )
  )
}
