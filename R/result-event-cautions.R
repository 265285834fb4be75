# The cautions of times to an event, rates and odds ratios. NULL for any other kind.

event_caution_text <- function(kind, value, x) {
  narrow <- ", so the interval may be too narrow."
  switch(
    kind,
    few_at_risk = c(
      paste0(
        if (length(x$about$survival$censoring) > 0L) "A censoring group" else "An arm",
        " has only ",
        show_people(value),
        " still at risk",
        narrow
      ),
      "They stand for everyone who was censored. Use an earlier `at`, or larger groups."
    ),
    few_censored_events = c(
      paste0("An arm rests on about ", show_people(value), " with its rarer outcome", narrow),
      "It needs 10 with the event and 10 without. Use another `at`, or `strata_bounds()`."
    ),
    few_rate_events = c(
      paste0("An arm's rate rests on about ", show_count(value, "independent event"), narrow),
      "It needs 10 in the strata compared. Use coarser confounders, or more data."
    ),
    rows_like_people = c(
      "No row has over one event, as if rows were people or their episodes.",
      "If they are, use `rows = \"people\"`, which allows for sparse strata and repeated events."
    ),
    overdispersed = c(
      paste0(
        "Rows of one stratum and arm vary ",
        format(value, digits = 2L),
        " times as much as Poisson counts",
        narrow
      ),
      "If they are people, use `rows = \"people\"`. If cells, adjust for what tells them apart."
    ),
    rows_like_cells = c(
      paste0(
        "Each stratum has one row an arm, with ",
        show_count(value, "event"),
        " on average, as if rows were cells."
      ),
      "If they are, these weights and this interval are wrong: use `rows = \"cells\"`."
    ),
    few_discordant = c(
      paste0(
        "One side of the odds ratio rests on ",
        show_count(value, "separate discordant pair"),
        ", so the interval is rough."
      ),
      paste("It needs 5 pairs each way that share no case and no control.", exact_odds_remedy)
    ),
    failed_replicates = if (!is.null(x$about$survival)) {
      c(
        paste0("There was no estimate in ", show_count(value, "bootstrap replicate"), "."),
        "The interval may be too narrow without them. Try another `at`, or coarser confounders."
      )
    }
  )
}

exact_odds_remedy <-
  "`mantelhaen.test(exact = TRUE)`, or for one stratum `fisher.test()`, is exact."
