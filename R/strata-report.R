#' The tables, figures and methods of a paper
#'
#' Gives what a paper needs from one fit or several, and can write it all to one file.
#'
#' @section What it holds:
#' * `people` is the flow from the rows given to those compared, with each reason for leaving. It
#'   starts with the steps of [strata_followup()] if the data came from that. Each `step` has those
#'   `left.out` and `remaining`, in its `unit`.
#'   `subset()` and `merge()` lose those steps, so use `[`, dplyr, or the fit's own `subset`.
#' * `table1` describes each confounder by arm, in everyone analysed: n (%), mean (SD), or for a
#'   skewed measurement median (IQR). A category of over 20 levels has only their number. `missing`
#'   counts the rows that lacked a value, whether they were dropped, kept or imputed. `smd.before`
#'   and `smd.after` are the standardised differences from the reference arm, and with several arms
#'   or subgroups the largest. The second is of those compared, and is `NA` where no weights stand
#'   for the estimate. For strategies, the table is of the first period.
#'   For cells it counts person-time. With imputations it describes the measured values alone, but
#'   `smd.after` is of all.
#' * `table2` has a row for each arm, in each subgroup and at each time: its `nobs`, `events`,
#'   `time` at risk and median `follow.up`, and its `crude` and `adjusted` risk, mean or rate. Each
#'   arm but the reference has its `difference` and its `ratio`, where they have a meaning, with
#'   `.crude` beside them and `.low` and `.high` for each interval. Ratios are not on the log scale.
#'   The median is of the time to any end, an event included.
#' * `methods` is a paragraph that is true of these fits, with what they assume, each warning as a
#'   limitation, and references.
#' * `plots` is a named list of ggplots: each fit's own, its balance and overlap, and a forest plot
#'   of a list.
#' * `hidden` and `benefit` are there if `fits` has results of [strata_hidden()] or
#'   [strata_benefit()].
#'
#' A crude figure is from the same kind of fit to the same rows, with no confounder. The scale that
#' a fit did not ask for is worked out from its arms by the delta method, so its interval can differ
#' a little from that of a new fit. A fit to a table or a database has no rows in memory, and so no
#' `table1` and no crude effects.
#'
#' @param fits A fit, or a named list of them: other outcomes, or other analyses of one. The list
#'   may also hold results of [strata_hidden()] and [strata_benefit()].
#' @param file A string that ends in `.html` or `.docx`: where to write the report. Either holds its
#'   own figures. The first needs the package htmltools, and the second also rmarkdown and pandoc.
#'   An existing file is replaced only by a whole one.
#' @param labels A named character vector or list: what to call each column, as in
#'   `c(egfr = "Kidney function")`. By default a column has the label that haven gave it, or else
#'   its name. A `Surv()` outcome takes the label of its status.
#' @param data The fits' own data, or a list of it with the names of `fits`. By default, it is
#'   sought under the name that it has in each fit's call. Data that has changed since the fit is an
#'   error.
#' @param x A result of `strata_report()`.
#' @param ... Unused.
#' @return A list of class `manystrata_report`, which is invisible if a `file` is written. Each
#'   table's first column is the `analysis`.
#' @examplesIf rlang::is_installed(c("survival", "ggplot2"))
#' deaths <- subset(survival::colon, etype == 2 & rx != "Lev")
#' fit <- strata_ate(Surv(time, status) ~ rx | sex, deaths, at = 1825, adjust = ~ age + nodes)
#' report <- strata_report(fit, labels = c(rx = "chemotherapy", nodes = "positive nodes"))
#' report
#' report$table2
#' @export
strata_report <- function(fits, file = NULL, labels = NULL, data = NULL) {
  results <- check_results(fits)
  format <- if (!is.null(file)) check_report_file(file)
  labels <- check_labels(labels)
  is_fit <- vapply(results, inherits, NA, "manystrata_fit")
  env <- parent.frame()
  studies <- Map(
    read_study,
    results[is_fit],
    data_of_each(data, names(results)[is_fit]),
    list(labels),
    list(env)
  )
  rename <- if (any(is_fit)) studies[[1L]]$rename else renamer(labels, NULL)
  warn_unused_labels(labels, results, studies)
  questions <- results[!is_fit]
  of_class <- function(class) Filter(function(x) inherits(x, class), questions)
  report <- list(
    people = by_analysis(lapply(studies, people_flow)),
    table1 = by_analysis(lapply(studies, first_table)),
    table2 = by_analysis(lapply(studies, second_table)),
    methods = methods_text(studies, questions, rename),
    plots = report_plots(studies, questions)
  )
  report$hidden <- by_analysis(lapply(of_class("manystrata_hidden"), hidden_rows, rename))
  report$benefit <- by_analysis(lapply(of_class("manystrata_benefit"), benefit_rows, rename))
  report <- structure(report, class = "manystrata_report", level = results[[1L]]$level)
  if (is.null(file)) {
    return(report)
  }
  write_report(report, file, format)
  invisible(report)
}

check_results <- function(fits) {
  classes <- paste0("manystrata_", c("fit", "hidden", "benefit"))
  results <- if (inherits(fits, classes)) list(Main = fits) else fits
  if (
    !rlang::is_bare_list(results) ||
      length(results) == 0L ||
      !all(vapply(results, inherits, NA, classes))
  ) {
    odd <- if (rlang::is_bare_list(fits)) Find(\(x) !inherits(x, classes), fits)
    refuse(
      "{.arg fits} must be a fit, or a named list of fits, not {show_argument(odd %||% fits)}.",
      i = if (inherits(odd %||% fits, "manystrata_bounds")) {
        "Bounds have no estimate to report. Use {.fn tidy} for them."
      },
      kind = "argument"
    )
  }
  if (!rlang::is_dictionaryish(results)) {
    refuse(
      "Each of {.arg fits} needs a name of its own, as in {.code list(Stroke = fit)}.",
      "argument"
    )
  }
  results <- stats::setNames(lapply(results, open_object), show_text(names(results), 1000L))
  if (length(unique(lapply(results, `[[`, "level"))) > 1L) {
    refuse(
      "The intervals of {.arg fits} are at different levels.",
      i = "Give them one {.arg level}.",
      kind = "argument"
    )
  }
  results
}

check_labels <- function(labels) {
  if (
    length(labels) > 0L &&
      !(rlang::is_dictionaryish(labels) && all(vapply(labels, rlang::is_string, NA)))
  ) {
    refuse(
      "{.arg labels} must be text with the columns' names, as in {.code c(age = \"Age, years\")}.",
      "argument"
    )
  }
  unlist(labels)
}

warn_unused_labels <- function(labels, results, studies) {
  shown <- lapply(results, function(x) {
    c(
      x$about[c("outcome", "treatment", "confounders", "adjust", "by")],
      names(x[["fits"]]),
      x$cases$term,
      x$slopes$modifier
    )
  })
  unused <- setdiff(
    names(labels),
    c(unlist(shown), unlist(lapply(studies, function(study) names(study$data))))
  )
  if (length(unused) > 0L) {
    caution(
      "{.arg labels} names {show_names(unused)}, which is no column or term of these fits.",
      "labels"
    )
  }
}

data_of_each <- function(data, names) {
  is_several <- rlang::is_bare_list(data) && length(data) > 0L && all(vapply(data, is.list, NA))
  if (is_several && !all(names(data) %in% names & rlang::is_named(data))) {
    refuse(
      "A list in {.arg data} must have the names of {.arg fits}: {show_values(names)}.",
      "argument"
    )
  }
  if (is_several) unname(data[names]) else rep(list(data), length(names))
}

by_analysis <- function(tables) {
  tables <- Filter(NROW, tables)
  if (length(tables) == 0L) {
    return(NULL)
  }
  # Analyses of other treatments have other arms.
  names <- unique(unlist(lapply(tables, names)))
  names <- names[order(names %in% c("missing", "smd.before", "smd.after"))]
  filled <- function(table, name) {
    table[setdiff(names, names(table))] <- NA
    c(list(analysis = rep(name, nrow(table))), table[names])
  }
  stack_frames(unname(Map(filled, tables, names(tables))))
}

#' @rdname strata_report
#' @export
print.manystrata_report <- function(x, ...) {
  section <- function(title, table, shape) {
    lines <- function(name) {
      columns <- shape(table[table$analysis == name, names(table) != "analysis"])
      used <- vapply(columns, function(column) any(nzchar(column)), NA)
      left <- which(which(used) <= (attr(columns, "left") %||% 1L))
      c(
        paste0(title, if (length(unique(table$analysis)) > 1L) paste(":", name)),
        table_lines(columns[used], left, "  "),
        ""
      )
    }
    unlist(lapply(unique(table$analysis), lines))
  }
  writeLines(c(
    section("People", x$people, shape_people),
    section("Table 1", x$table1, shape_first),
    section("Table 2", x$table2, shape_second),
    section("A hidden confounder", x$hidden, shape_hidden),
    section("How the effect varies", x$benefit, shape_benefit),
    strwrap(x$methods, 80L),
    if (length(x$plots) > 0L) c("", wrap("Plots: ", toString(names(x$plots)), "."))
  ))
  invisible(x)
}
