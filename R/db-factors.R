# Factors in SQL: the rules that make one, and the order of its levels.

# R itself labels the bands, and says in which of them each break falls.
sql_cut <- function(.scope, x, breaks, ...) {
  db <- .scope$db
  dated <- breaks$kind == "date"
  breaks <- constant(.scope, breaks)
  options <- lapply(list(...), constant, scope = .scope)
  if (!(dated || is.numeric(breaks)) || length(breaks) < 2L) {
    refuse(
      "In a database, {.fn cut} needs its breaks, as numbers or dates, as in
       `cut(age, c(0, 40, 65, Inf))`, but {show_names(term_name(.scope$expr))} has
       {show_argument(breaks)}.",
      "column"
    )
  }
  x <- if (dated) as_days(.scope, x) else as_double(.scope, x)
  breaks <- sort(breaks)
  band <- function(at) do.call(cut, c(list(if (dated) .Date(at) else at, breaks), options))
  ends <- as.double(breaks)
  bands <- tryCatch(band(ends), error = function(error) {
    refuse("{show_names(term_name(.scope$expr))} could not be computed.", "column", parent = error)
  })
  finite <- pmin(pmax(ends, -1e308), 1e308)
  inside <- band(finite[-1L] / 2 + finite[-length(finite)] / 2)
  write <- function(band) if (is.factor(band)) sql_strings(db, band) else sql_numbers(db, band)
  when <- rbind(paste(x, "<", sql_numbers(db, ends)), paste(x, "=", sql_numbers(db, ends)))
  sql <- sql_case(c(when), c(rbind(c("NULL", write(inside)), write(bands))))
  kind <- if (is.factor(bands)) "text" else "real"
  new_term(sql, kind, levels(bands), ranks = if (is.ordered(bands)) levels(bands))
}

as_days <- function(scope, term) {
  if (term$kind == "date") {
    return(as_double(scope, term, dates = TRUE))
  }
  if (term$kind != "any" || !is.null(term$levels)) {
    refuse(
      "{show_names(term_name(scope$expr))} has dates as breaks, but does not cut dates.",
      i = "Make a column of dates with {.fn dplyr::mutate} first.",
      kind = "column"
    )
  }
  # SQLite holds a date as text or as a number of days.
  written <- sprintf("julianday(%s) - 2440587.5", term$sql)
  sql_case(sql_is_text(term$sql, "any"), written, term$sql)
}

sql_factor <- function(.scope, x, levels = NULL, labels = levels, ordered = NULL) {
  ordered <- if (is.null(ordered)) !is.null(x$ranks) else isTRUE(constant(.scope, ordered))
  if (is.null(levels) && is.null(labels)) {
    x[c("levels", "ranks", "pruned")] <- list(x$levels %||% TRUE, if (ordered) x$ranks, TRUE)
    return(x)
  }
  if (is.null(levels)) {
    refuse(
      "In a database, {show_names(term_name(.scope$expr))} cannot tell which label is whose.",
      i = "Give {.arg levels} beside {.arg labels}.",
      kind = "column"
    )
  }
  values <- constant(.scope, levels)
  labels <- as.character(constant(.scope, labels))
  if (any(length(labels) != length(values), anyNA(values), anyNA(labels), !length(values))) {
    untested(.scope)
  }
  when <- vapply(seq_along(values), function(at) sql_among(.scope, x, values[at]), "")
  sql <- sql_case(when, sql_strings(.scope$db, labels))
  new_term(sql, "text", unique(labels), ranks = if (ordered) unique(labels))
}

# The place of a term's label among `labels`, from 1.
sql_places <- function(db, term, labels) {
  sql_double(db, sql_case(paste(term$sql, "=", sql_strings(db, labels)), seq_along(labels)))
}

# An engine would compare the labels of an ordered factor as text.
compare_ranks <- function(scope, term, other) {
  db <- scope$db
  place <- if (identical(other$ranks, term$ranks)) {
    unless_blank(scope, other, NULL, sql_places(db, other, term$ranks))
  } else {
    sql_numbers(db, match(as.character(constant(scope, other)), term$ranks))
  }
  sql <- paste(sql_places(db, term, term$ranks), scope$call, place)
  unless_blank(scope, term, other$value, sql)
}

# The labels of an enumerated type in their order, or NULL for any other type.
type_ranks <- function(db, type) {
  if (is.null(db$dialect$ranks) || type %in% c("text", "character varying", "character")) {
    return(type_levels(type))
  }
  labels <- fetch(db, sprintf(db$dialect$ranks, sql_strings(db, type)))$label
  if (length(labels) > 0L) labels
}
