# A diagnosis in plain words.

#' @rdname strata_diagnose
#' @export
print.manystrata_diagnosis <- function(x, ...) {
  writeLines(diagnosis_lines(open_object(x)))
  invisible(x)
}

diagnosis_lines <- function(x) {
  counts <- x$overlap$counts
  many <- has_many_arms(x$about)
  if (!is.null(x$adjustment)) {
    heading <- heading_lines(x$about, "Diagnosis of overlap and balance")
    return(c(heading, "", people_lines(x, "Not compared"), balance_lines(x), model_lines(x)))
  }
  c(
    heading_lines(x$about, "Diagnosis of overlap"),
    "",
    people_lines(x, "Not compared"),
    "",
    if (has_subgroups(x$about)) {
      columns <- list(Strata = show_count(counts$strata))
      bias <- if (!many) list(`Plug-in bias` = show_number(counts$bias_guess))
      c(result_table(x, c(columns, bias), NULL), if (many) costliest_line(x))
    } else if (many) {
      c(strata_line(counts), cost_lines(x), costliest_line(x))
    } else {
      c(strata_line(counts), one_arm_lines(counts), "", bias_lines(counts, x$epsilon))
    },
    advice_lines(x$advice)
  )
}

strata_line <- function(counts) {
  possible <- counts$strata_possible
  possible <- if (is.finite(possible)) show_count(possible) else "over 1e308"
  say(
    "Strata: {show_count(counts$strata)} seen of {possible} possible,
     {show_number(counts$strata_per_person)} per person (d/n); {show_count(counts$singletons)} of
     one person."
  )
}

show_means <- function(means) {
  ifelse(is.na(means), "-", number_shower(max(abs(means), na.rm = TRUE))(means))
}

cost_lines <- function(x) {
  arms <- x$arms[utils::head(order(-x$arms$cost), most_rows), ]
  means <- matrix(show_means(c(arms$mean_left_out, arms$mean_compared)), ncol = 2L)
  table_lines(list(
    Arm = show_text(arms$arm, 14L),
    People = show_count(arms$people),
    `Left out` = show_count(arms$left_out),
    `Their mean` = means[, 1L],
    `Among compared` = means[, 2L],
    Cost = show_count(arms$cost)
  ))
}

costliest_line <- function(x) {
  cost <- rowSums(matrix(x$arms$cost, length(x$about$arms)))
  if (max(cost) > 0) {
    arms <- x$about$arms[cost == max(cost)]
    wrap(
      if (length(arms) > 1L) "The costliest arms are " else "The costliest arm is ",
      show_list(show_text(arms, 24L), 3L),
      ": ",
      show_people(max(cost)),
      " of other arms could be compared without ",
      if (length(arms) > 1L) "any one of them." else "it."
    )
  }
}

one_arm_lines <- function(counts) {
  columns <- paste0("mean_", c("treated", "control"), rep(c("_only", "_kept"), each = 2L))
  shown <- show_means(unlist(counts[columns], use.names = FALSE))
  table_lines(list(
    `One-arm strata` = c("treated only", "controls only"),
    Strata = show_count(c(counts$strata_treated_only, counts$strata_control_only)),
    People = show_count(c(counts$people_treated_only, counts$people_control_only)),
    Share = show_share(c(counts$m0, counts$m1)),
    `Mean outcome` = shown[1:2],
    `Among compared` = shown[3:4]
  ))
}

bias_lines <- function(counts, epsilon) {
  show <- number_shower(max(abs(c(counts$bias_low, counts$bias_high))))
  span <- show_span(counts$bias_low, counts$bias_high, show)
  guess <- paste(show(counts$bias_guess), "if the empty arms are like the others")
  c(
    wrap("The plug-in's bias lies from ", span, ". It is ", guess, "."),
    say(
      "Worst case for one arm's mean of a 0/1 outcome, at epsilon = {show_text(epsilon)}:
       {sprintf('%.3f', counts$worst_case_seen)} with the strata seen,
       {sprintf('%.3f', counts$worst_case_possible)} with those possible."
    )
  )
}

advice_lines <- function(advice) {
  if (is.null(advice) || all(is.na(advice$distance) & advice$regained == 0)) {
    return(NULL)
  }
  top <- utils::head(advice, 8L)
  columns <- list(
    Confounder = show_text(top$confounder, 16L),
    Levels = show_count(top$levels),
    Regained = show_count(top$regained),
    `Excess level` = show_text(top$level, 12L),
    `Left out` = show_share(top$share_left_out),
    Compared = show_share(top$share_kept)
  )
  table <- table_lines(columns)
  c(
    "",
    # A heading over the last two columns, lest they be read as shares of strata.
    formatC("Share of the people", width = nchar(table[[1L]], "width")),
    table,
    more_line(nrow(advice) - 8L, ": see $advice"),
    wrap(
      "Regained: the people who could be compared without that confounder. Leaving it out ",
      "may bring confounding back. Excess level: the one most over-represented among the ",
      "people left out, with the share of them, and of the people compared, who have it."
    )
  )
}
