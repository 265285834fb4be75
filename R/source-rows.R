# The source of data in memory.

rows_source <- function(terms, env, data, arguments, method, kind, many = FALSE) {
  values <- gather_values(terms, env, data, arguments$columns, kind)
  kind <- values$kind
  shown <- values$shown
  read <- read_rows(values, arguments$missing)
  # The outcome comes first, since its error names a row of units, which is a third arm too.
  outcome <- if (!is.null(kind$outcome)) {
    list(values = read$numbers[[kind$outcome]], extent = read$scans[[kind$outcome]])
  } else if (is.null(shown$events)) {
    read_outcome(read, shown$outcome)
  }
  treatment <- read$roles$treatment
  arms <- read_arms(treatment, shown$treatment, arguments$reference, method == "table", many)
  treatment$codes <- arms$sides[treatment$codes]
  cluster <- if (!is.null(shown$cluster)) sort_levels(read$roles$cluster)
  by <- if (!is.null(shown$by)) cross_subgroups(read$by, read$selection)
  measured <- c(stats::setNames(list(values$roles$outcome), shown$outcome), values$confounders)
  about <- new_about(
    shown,
    arms,
    outcome,
    levels = vapply(read$confounders, function(column) length(column$labels), 0),
    subgroups = if (!is.null(by)) value_labels(by),
    dropped = read$dropped,
    weightless = read$weightless,
    clusters = length(cluster$labels),
    crossed = if (length(read$by) > 1L) TRUE,
    kind = if (kind$name != "mean") kind$name,
    responses = unlist(shown[names(kind$responses)])
  )
  source <- new_source(
    about,
    n = values$rows,
    keep = read$selection$keep,
    data_rows = values$rows,
    flow = list(
      unchosen = sum(!(values$chosen$keep %||% TRUE)) - sum(values$chosen$undecided),
      copies = values$chosen$copies,
      gaps = read$gaps
    ),
    confounders = read$confounders,
    treatment = treatment,
    cluster = cluster,
    instrument = read_instrument(read, shown),
    by = by,
    outcome = outcome$values,
    extent = outcome$extent,
    counts = multiply(read$numbers$counts, values$chosen$copies),
    weights = read$numbers$weights,
    responses = if (!is.null(kind$responses)) read_responses(kind$responses, read, shown)
  )
  if (!is.null(values$adjust)) {
    source <- with_adjust(source, terms$adjust, values, read)
    source <- revise_source(source, time_units = time_units(values$data, terms$adjust))
  }
  source <- finish_source(kind, source, values, read)
  if (!is.null(shown$events)) {
    dotted <- c(values$confounders, values$adjust)[attr(terms, "dotted")]
    warn_dotted_totals(dotted, read$numbers)
  } else if (method != "cells") {
    warn_recorded(source, read, attr(terms, "dotted"), telling_time(source, read))
  }
  source <- with_code_marks(source, c(terms$confounders, terms$adjust), values)
  check_totals(source, read$scans, shown, is.null(shown$events) && is.null(values$chosen$copies))
  warn_total_rows(source, read$numbers, data, shown, c(terms, arguments$columns))
  warn_about_columns(c(read$confounders, read$by), adjust_remedy(source, terms))
  warn_lookalikes(shown$cluster, cluster$twins)
  if (method != "cells") {
    warn_uncounted(data, terms, arguments$columns)
  }
  warn_stacked(data, read$selection, names(read$by))
  units <- unlist(lapply(measured, unit_of))
  if (is.null(units)) source else describe_source(source, units = units)
}

read_responses <- function(words, read, shown) {
  for (name in names(words)) {
    ends <- unlist(read$scans[[name]][c("least", "most")], use.names = FALSE)
    if (any(abs(ends) > 1e100)) {
      refuse(
        "The {words[[name]]} {show_names(shown[[name]])} holds
         {show_values(ends[which.max(abs(ends))])}, so it has no usable mean.",
        i = "Recode or drop such values. The limit is 1e100 either side of zero.",
        kind = words[[name]]
      )
    }
  }
  read$numbers[names(words)]
}

with_adjust <- function(source, terms, values, read) {
  columns <- adjust_source(values$adjust, read$adjust)
  roles <- list(
    `the treatment` = rs_codes(source$treatment),
    `the outcome` = source$outcome,
    `the outcome's time` = read$numbers$duration
  )
  kinds <- vapply(values$adjust, adjust_kind, "")
  measured <- kinds == "measurement"
  origins <- Map(
    measurement_origins,
    values$given[measured],
    names(terms)[measured],
    terms[measured],
    list(values$data),
    list(attr(terms, "env"))
  )
  check_adjusted(columns, terms, origins, lapply(Filter(length, roles), as.double), read$selection)
  describe_source(
    revise_source(source, adjust = columns),
    adjust = stats::setNames(names(kinds), kinds)
  )
}

# A fit keeps no long table, so it notes enough of the codes to pick that table out again.
with_code_marks <- function(source, terms, values) {
  is_long <- function(term) is.call(term) && is_codes_call(term) && !is.null(term$from)
  long <- names(terms)[vapply(terms, is_long, NA)]
  if (length(long) == 0L) {
    return(source)
  }
  sets <- c(values$confounders, values$adjust)[long]
  describe_source(source, code_marks = lapply(sets, code_marks))
}

code_marks <- function(sets) {
  sizes <- as.double(nchar(unclass(sets), "bytes"))
  c(length(unique(unclass(sets))), sum(sizes), sum(sizes^2))
}

read_instrument <- function(read, shown) {
  if (!is.null(shown$instrument)) c(sort_levels(read$roles$instrument), name = shown$instrument)
}

time_units <- function(data, terms) {
  unit <- function(values) {
    classes <- intersect(class(values), c("Date", "POSIXt", "difftime"))
    if (identical(classes, "difftime")) units(values) else c(classes, "")[[1L]]
  }
  used <- intersect(unlist(lapply(terms, all.vars)), names(data))
  vapply(stats::setNames(nm = used), function(name) unit(data[[name]]), "")
}

# The time that no confounder should tell. Start-stop rows may rightly be cut into bands of theirs.
telling_time <- function(source, read) {
  if (is.null(read$numbers$entry)) read$numbers$duration %||% source$person_time
}
