# What a dot stands for, after the bar or in `adjust`, and the message that says so.
#
# The `uses` of columns are phrases such as "the outcome", each named for its column.

# `parts` are the outcome and the treatment, `quosures` the data arguments, and `design()` a
# survey's own columns. One that chooses the rows, or predicts censoring, can still be a confounder.
column_uses <- function(parts, quosures, design) {
  by <- if (!is.null(quosures$by)) lapply(by_terms(quosures$by), rlang::quo_get_expr)
  quosures <- quosures[!names(quosures) %in% c("subset", "censoring", "by")]
  exprs <- c(parts[c("outcome", "treatment")], lapply(quosures, rlang::quo_get_expr))
  places <- c("the outcome", "the treatment", sprintf("`%s`", names(quosures)))
  uses <- Map(function(expr, place) used_as(all.vars(expr), paste("in", place)), exprs, places)
  c(
    unlist(unname(uses)),
    used_as(if (!is.null(design)) design(), "in the survey's design"),
    used_as(bare_names(by), subgroup_uses[["whole"]]),
    used_as(unlist(lapply(by, all.vars)), subgroup_uses[["part"]])
  )
}

subgroup_uses <- c(whole = "in `by`", part = "adjusted for only as far as `by` divides it")

used_as <- function(columns, use) stats::setNames(rep(use, length(columns)), columns)

has_dot <- function(expr) "." %in% all.vars(expr)

in_memory <- function(data) is.list(data) && !inherits(data, "tbl_lazy")

# The columns from which a `Surv` object was made before the call, known by their values.
stored_follow_up <- function(outcome, data, env) {
  calls <- setdiff(all.names(outcome), all.vars(outcome))
  stored <- if (in_memory(data) && all(calls %in% c("(", "$", "[["))) peek(outcome, data, env)
  if (!inherits(stored, "Surv") || ncol(stored) != 2L) {
    return(NULL)
  }
  time <- as.vector(unclass(stored)[, 1L])
  status <- as.vector(unclass(stored)[, 2L])
  is_part <- function(values, rows) {
    values <- as.vector(.subset(values, rows))
    is_near(values, time[rows]) ||
      identical(match(values, values), match(status[rows], status[rows]))
  }
  rows <- which(!is.na(time + status))
  few <- spread(rows, 60L)
  columns <- Filter(function(x) is_plain_column(x) && length(x) == length(time), unclass(data))
  parts <- Filter(function(x) is_part(x, few) && is_part(x, rows), columns)
  used_as(names(parts), "in the outcome")
}

# A term's values, or NULL. Its faults are reported when it is read in earnest.
peek <- function(term, data, env) {
  term <- stats::setNames(list(term), term_name(term))
  values <- function() suppressMessages(suppressWarnings(evaluate_columns(term, data, env)))
  tryCatch(values()[[1L]], error = function(error) NULL)
}

# The `uses` that keep a column from a dot in `adjust`.
adjust_uses <- function(uses, parts, by, data, env) {
  partly <- partly_used(parts, by, names(uses)[!uses %in% subgroup_uses], data, env)
  entry <- setdiff(entry_column(parts$outcome, data, env), names(uses)[uses != "in the outcome"])
  bar <- used_as(unlist(lapply(parts$confounders, term_columns)), "after the bar")
  uses <- c(uses, bar)
  uses[!names(uses) %in% c(partly, setdiff(entry, bare_names(parts$confounders)))]
}

bare_names <- function(terms) vapply(Filter(is.symbol, terms), as.character, "")

# The columns of which `by` or the bar holds only a part, as `age > 60` does of age. They still
# confound. `held` are the columns with any other use.
partly_used <- function(parts, by, held, data, env) {
  if (!in_memory(data)) {
    return(NULL)
  }
  terms <- c(
    lapply(Filter(is.call, parts$confounders), rlang::new_quosure, env),
    if (!is.null(by)) by_terms(by)
  )
  whole <- character()
  for (quosure in terms) {
    term <- rlang::quo_get_expr(quosure)
    own <- intersect(term_columns(term), names(data))
    made <- if (is.call(term) && !is_codes_call(term)) peek(term, data, rlang::quo_get_env(quosure))
    whole <- c(whole, Filter(function(name) !varies_within(data[[name]], made), own))
  }
  setdiff(unlist(lapply(terms, all.vars)), c(held, whole, bare_names(parts$confounders)))
}

# Whether a column says more than a term `made` from it. If it would cost rows, it is not offered.
varies_within <- function(values, made) {
  if (!is_plain_column(values) || !is_plain_column(made) || length(made) != length(values)) {
    return(FALSE)
  }
  rows <- which(!is.na(made))
  values <- as.vector(.subset(values, rows))
  made <- as.vector(.subset(made, rows))
  !anyNA(values) && !any(is.infinite(values)) && any(values != values[match(made, made)])
}

# The start in a time such as `exit - entry`, which is known before treatment.
entry_column <- function(outcome, data, env) {
  parts <- if (in_memory(data)) outcome_parts(outcome, env)
  sides <- time_sides(parts$duration)
  start <- intersect(all.vars(sides$start), names(data))
  stop <- intersect(all.vars(sides$stop), names(data))
  if (length(start) != 1L || start %in% all.vars(parts$status) || all(stop == start)) {
    return(NULL)
  }
  if (says_more_than_time(data[[start]], peek(parts$duration, data, env))) start
}

# Where everyone stops on one day, the start is the time itself.
says_more_than_time <- function(start, time) {
  both <- lapply(list(start, time), function(values) as.vector(unclass(values)))
  usable <- all(vapply(both, is.numeric, NA), !is.factor(start), length(start) == length(time))
  known <- !is.na(both[[2L]])
  usable && !mirrors(both[[1L]][known], both[[2L]][known])
}

# Says what the dot of `expr` did, and gives the columns among `terms` that only it named.
report_dot <- function(expr, terms, uses, columns, place) {
  taken <- dotted_columns(expr, terms)
  left <- setdiff(columns, names(terms))
  why <- as.character(uses)[match(left, names(uses))]
  why[is.na(why)] <- "as written"
  groups <- split(left, factor(why, unique(why)))
  reasons <- paste0(vapply(groups, show_names, "", 10L), " (", names(groups), ")", collapse = "; ")
  where <- if (place == "adjust") "in `adjust`" else "after the bar"
  listed <- paste0(show_count(length(taken), "column"), ": ", show_names(taken, 30L))
  said <- c(
    paste0("The dot ", where, " takes in ", if (length(taken) > 0L) listed else "no column", "."),
    if (length(left) > 0L) paste0("It leaves out ", reasons, ".")
  )
  notify(as_template(paste(said, collapse = " ")), "dot")
  taken
}

dotted_columns <- function(expr, terms) {
  setdiff(names(terms)[vapply(terms, is.symbol, NA)], all.vars(expr))
}
