# Finds the rows of totals that a published table has among its own.

# No published table is longer, and the search would slow a fit of many rows.
longest_table <- 20000L

# In a source whose rows stand for several people or events. `numbers` are its numeric columns.
# A column outside the formula can hold totals too, which then count everyone twice.
warn_total_rows <- function(source, numbers, data, shown, terms) {
  amounts <- numbers[names(numbers) %in% c("events", "non_events", "counts")]
  if (!is.null(numbers$time) && source$extent$most > 1) {
    amounts <- list(outcome = source$outcome, time = numbers$time)
  }
  if (length(amounts) == 0L || source$n > longest_table) {
    return()
  }
  # With `cbind()` as the outcome, a row of the data may come again for its non-events.
  rows <- (kept_rows(source) - 1L) %% source$data_rows + 1L
  amounts <- lapply(amounts, function(values) as.double(.subset(values, rows)))
  outcome <- if (identical(names(amounts), "counts")) as.double(.subset(source$outcome, rows))
  amounts$weighed <- if (!is.null(outcome)) amounts$counts * abs(outcome)
  rounded <- names(amounts) == "time" | (names(amounts) == "weighed" & !source$extent$whole)
  amounts <- do.call(cbind, amounts)
  used <- unlist(lapply(c(terms, terms$confounders), all.vars))
  spare <- if (is.data.frame(data)) Filter(is_plain_column, unclass(data)[!names(data) %in% used])
  columns <- c(lapply(source$confounders, `[[`, "values"), spare)
  arms <- rs_codes(source$treatment)[rows]
  treatment <- stats::setNames(list(source$treatment$values), shown$treatment)
  found <- find_total(columns, rows, amounts, rounded, arms) %||%
    find_total(treatment, rows, amounts, rounded)
  if (!is.null(found)) {
    warn_total(found, "the data")
  }
}

# A level that the data has too holds people, even if it is half of the population.
warn_population_total <- function(population, source) {
  rows <- which(rep_len(population$keep %||% TRUE, population$n))
  if (length(rows) > longest_table || all(population$weights[rows] == 1)) {
    return()
  }
  for (name in names(source$confounders)) {
    column <- lapply(population$confounders[name], `[[`, "values")
    found <- find_total(column, rows, cbind(population$weights[rows]), TRUE)
    known <- source$confounders[[name]]$labels
    if (!is.null(found) && !show_text(found$level) %in% show_text(known)) {
      return(warn_total(found, "`population`"))
    }
  }
}

# The first of `columns` with a level whose `amounts`, in each of `groups`, are the sums of its
# other levels, but for what is `rounded`. A level that is labelled as a total need not add up.
find_total <- function(columns, rows, amounts, rounded, groups = integer(length(rows))) {
  # A total is at least as large as any row in it, so only one level can be it.
  largest <- length(rows) + 1L - which.max(rev(rowSums(amounts)))
  all <- rowsum(amounts, groups)
  slack <- all * rep(ifelse(rounded, 0.0025, 1e-12), each = nrow(all))
  for (name in names(columns)) {
    values <- .subset(columns[[name]], rows)
    inside <- values %in% values[[largest]]
    if (sum(amounts[inside, ]) < 0.3 * sum(all) || length(unique(values)) < 3L) {
      next
    }
    level <- stored_values(columns[[name]], rows[[largest]])
    summed <- all(abs(2 * rowsum(amounts * inside, groups) - all) <= slack)
    if (summed || (is.character(level) && reads_as(in_utf8(level), "total"))) {
      return(list(name = name, level = level, summed = summed))
    }
  }
}

warn_total <- function(found, where) {
  caution(
    "In {where}, the rows where {show_names(found$name)} is {show_values(found$level)}
     {if (found$summed) 'add up to all the others' else 'read like totals'}. If they are totals,
     the same people are counted twice.",
    i = "Remove any rows of totals.",
    kind = "total_rows"
  )
}
