# Reasons to distrust a result. Each is raised as a warning, kept, and repeated by print.

# A frame of `group`, `kind` and `value`, from the core's lists.
collect_cautions <- function(cautions, failures) {
  all <- Map(
    function(own, failure) c(own, if (!is.null(failure)) list(failure)),
    cautions,
    failures
  )
  flat <- unlist(all, recursive = FALSE)
  new_frame(list(
    group = rep(seq_along(all), lengths(all)),
    kind = vapply(flat, `[[`, "", "kind"),
    value = vapply(flat, `[[`, 0, "value")
  ))
}

# What is wrong, then what to do about it.
caution_text <- function(kind, value, scale) {
  switch(
    kind,
    few_df = c(
      paste0(
        "The interval rests on ",
        format(value, digits = 2L),
        " degrees of freedom, and may be too narrow."
      ),
      "Few strata or clusters carry the result. Use coarser confounders, or more data."
    ),
    dominant_stratum = c(
      "One small stratum carries all the weight, so there is no standard error.",
      "Use coarser confounders, or more data."
    ),
    dominant_cluster = c(
      "The result rests on a single cluster, so there is no standard error.",
      "Check `cluster`, or use coarser confounders."
    ),
    few_events = c(
      paste0(
        "An arm has only ",
        show_people(value),
        " with its rarer outcome, so the interval may be too narrow."
      ),
      "It needs at least 5 events and 5 non-events in each arm. Treat it as rough."
    ),
    tuning_noise = c(
      paste0(
        "The interval is too narrow: noise in the polynomial's weights adds about ",
        show_share(value - 1),
        "."
      ),
      "Small strata have an effect unlike the rest. Report `strata_bounds()`."
    ),
    no_variation = c(
      "A standard error is 0, so the interval understates the uncertainty.",
      "The outcome does not vary among the people compared. Do not report this interval."
    ),
    plugin_bias = c(
      paste0(
        "The plug-in is biased by about ",
        show_number(value),
        if (scale != "difference") " on the log scale",
        ", over half its standard error."
      ),
      "It fills empty arms with 0. Use `strata_ate(method = \"homogeneous\")` or `strata_bounds()`."
    ),
    failed_replicates = c(
      paste0("There was no estimate in ", show_count(value, "bootstrap replicate"), "."),
      "The interval uses the others, and may be too narrow. Use coarser confounders."
    ),
    bootstrap_shift = c(
      paste(
        "The bootstrap centres",
        format(abs(value), digits = 2L),
        "standard errors from the estimate."
      ),
      "Its interval is misplaced. Prefer the analytic interval of `strata_ate()`."
    ),
    c(
      failure_text(list(kind = kind, value = value)),
      "Its result is NA. The others are not affected."
    )
  )
}

# One pair of sentences for each kind, with the subgroups that it concerns.
caution_sentences <- function(x) {
  sentences <- function(kind) {
    rows <- which(x$cautions$kind == kind)
    text <- caution_text(kind, x$cautions$value[[rows[[1L]]]], x$scale %||% "difference")
    if (!is.null(x$about$by)) {
      terms <- show_text(term_labels(x$about)[x$cautions$group[rows]])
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
    caution(c("{sentences[[kind]][[1L]]}", i = "{sentences[[kind]][[2L]]}"), kind)
  }
  x
}

caution_lines <- function(x) {
  if (is.null(x$about$by) || nrow(x$cautions) <= 1L) {
    return(unlist(
      lapply(caution_sentences(x), function(text) wrap("! ", text[[1L]])),
      use.names = FALSE
    ))
  }
  terms <- show_text(term_labels(x$about)[unique(x$cautions$group)], 20L)
  wrap("! There are warnings for ", show_list(terms, 3L), ": see $cautions.")
}
