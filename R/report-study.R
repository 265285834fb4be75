# What a report knows of each result: its data, the names of its columns, and its plots.

# `whole` is the result as it was given, and `fit` that to everyone. With rows in memory there is
# also the `source`, the data as it was `given`, and those of its rows that were `chosen`.
read_study <- function(whole, data, labels, env) {
  fit <- overall_fit(whole)
  study <- list(whole = whole, fit = fit, env = env, rename = renamer(labels, NULL))
  if (is.null(fit$about$terms) || isTRUE(fit$database)) {
    return(study)
  }
  given <- data %||% tryCatch(eval(fit$call$data, env), error = function(error) NULL)
  study$env <- rlang::env(env)
  read <- reread(single_fit(fit), first_imputation(given), study$env)
  check_same_people(fit, given)
  source <- read$source$study %||% read$source
  keep <- rowSums(matrix(rep_len(source$keep %||% TRUE, source$n), source$data_rows)) > 0
  rows <- if (inherits(given, "mids")) given$data else rows_of(read$data)
  copies <- source$flow$copies
  study[c("given", "data", "source", "keep", "chosen", "rename", "imputed")] <- list(
    given %||% read$data,
    rows,
    source,
    keep,
    if (is.null(copies)) keep else rep(which(keep), copies[keep]),
    renamer(labels, rows),
    if (inherits(given, "mids")) given$where
  )
  study
}

check_same_people <- function(fit, data) {
  imputed <- if (inherits(data, "mids")) names(which(colSums(data$where) > 0))
  for (name in intersect(all.vars(fit$call$subset), imputed)) {
    refuse(
      "The fit's {.arg subset} reads {show_names(name)}, which was imputed. So each imputation has
       other people, and there is no one flow or Table 1.",
      i = "Use {.code by} in its place, or {.fn tidy} for the pooled figures.",
      kind = "unsupported"
    )
  }
}

# Gives a function from the names of columns or terms to what the report calls them.
renamer <- function(labels, data) {
  attached <- lapply(as.list(data), attr, "label", exact = TRUE)
  known <- c(
    labels,
    unlist(Filter(function(label) rlang::is_string(label) && nzchar(label), attached))
  )
  function(names) {
    # A time to an event is called after its status.
    status <- sub("^(survival::)?Surv[(].*, ([[:alnum:]._]+)[)]$", "\\2", names)
    at <- match(ifelse(names %in% names(known), names, status), names(known))
    as.character(ifelse(is.na(at), names, show_text(in_utf8(as.character(known)), 1000L)[at]))
  }
}

# A result whose plots show the report's names.
renamed <- function(x, rename) {
  about <- x$about
  taken <- if (!is.null(about$taken)) {
    replace(about$taken, "treatment", rename(about$taken$treatment))
  }
  x$about <- revise_about(
    about,
    outcome = rename(about$outcome),
    treatment = rename(about$treatment),
    by = if (has_subgroups(about)) rename(about$by),
    taken = taken
  )
  if (!is.null(x$adjustment)) {
    x$adjustment$balance$confounder <- rename(x$adjustment$balance$confounder)
  }
  x
}

report_plots <- function(studies, questions) {
  if (!requireNamespace("ggplot2", quietly = TRUE)) {
    notify("The report has no plots, since the package ggplot2 is not installed.", "package")
    return(list())
  }
  plots <- c(
    lapply(studies, study_plots),
    lapply(questions, function(x) {
      stats::setNames(list(plot(x)), sub("manystrata_", "", class(x)[[1L]]))
    })
  )
  if (length(plots) > 1L) {
    plots <- Map(
      function(own, name) stats::setNames(own, paste0(name, ": ", names(own))),
      plots,
      names(plots)
    )
  }
  c(if (length(studies) > 1L) forest_plots(studies), do.call(c, unname(plots)))
}

study_plots <- function(study) {
  fit <- renamed(study$fit, study$rename)
  diagnosis <- if (!is.null(fit$adjustment)) diagnosis_of_fit(fit, 0.05, character())
  Filter(
    Negate(is.null),
    list(
      effect = if (is.null(study$whole[["fits"]])) plot(fit),
      subgroups = if (!is.null(study$whole[["fits"]])) {
        plot_forest(subgroup_rows(study$whole, study$rename), fit$level, effect_title(fit$about))
      },
      balance = if (!is.null(diagnosis)) plot_balance(diagnosis),
      overlap = if (!is.null(diagnosis)) plot_scores(diagnosis)
    )
  )
}

# One for each measure, since they share no axis. A curve is shown at its last time.
forest_plots <- function(studies) {
  rows_of_study <- function(study, name) {
    rows <- effect_rows(study$fit, show_text(name, 40L))
    at <- study$fit$estimates$at
    if (is.null(at)) rows else rows[at == max(at), ]
  }
  rows <- stack_frames(unname(Map(rows_of_study, studies, names(studies))))
  parts <- split(rows, factor(rows$measure, unique(rows$measure)))
  plots <- lapply(parts, plot_forest, studies[[1L]]$fit$level)
  stats::setNames(
    plots,
    if (length(plots) == 1L) "forest" else paste("forest:", tolower(names(plots)))
  )
}

# Its first row is the confounder that would move the estimate to 0.
hidden_rows <- function(x, rename) {
  strengths <- list(outcome = x$robustness[[1L]], treatment = x$robustness[[1L]], shift = 0)
  first <- c(
    list(term = "What would explain it away"),
    strengths[1:2],
    rs_hidden_bounds(x$effect, x$spread, strengths)$rows
  )
  first$estimate <- 0
  rows <- tidy(x)
  rows$term <- rename(rows$term)
  stack_frames(list(first, rows))
}

benefit_rows <- function(x, rename) {
  slopes <- x$slopes
  slopes$modifier <- rename(slopes$modifier)
  figures <- c("estimate", "conf.low", "conf.high", "p.value")
  test <- function(term, p) {
    list(term = term, estimate = NA_real_, conf.low = NA_real_, conf.high = NA_real_, p.value = p)
  }
  stack_frames(list(
    c(list(term = paste("Change with", slope_names(slopes))), slopes[figures]),
    test("Test that all those are 0", x$tests$p.value.slopes),
    c(
      list(
        term = paste(
          "Effect in the third with",
          c("the least", "middling", "the most"),
          "predicted benefit"
        )
      ),
      x$groups[figures]
    ),
    test("Test that the benefit rises with its prediction", x$tests$p.value.varies)
  ))
}
