# Another population, for a fit with models. Its rows follow the data's, as one more arm whose
# outcomes are not seen.

# The values of its `columns`, for each row that can be used, with any `weights` and `subgroup`.
read_other_people <- function(population, source) {
  check_other_people(population, source)
  by <- standard_subgroups(population, source)
  terms <- source$terms
  check_other_data(population, "population", c(terms$confounders, terms$adjust, by))
  warn_relative_terms(terms$confounders)
  check_same_meaning(population, source)
  rows <- check_rows(nrow(population))
  read <- function(terms, env, check) {
    Map(check, evaluate_columns(terms, population, env), names(terms), rows)
  }
  columns <- list(
    confounders = read(terms$confounders, source$env, check_column),
    adjust = read(as.list(terms$adjust), attr(terms$adjust, "env"), adjust_values),
    by = read(as.list(by), source$env, check_column)
  )
  weights <- population[[".weight"]]
  if (is.null(weights)) {
    warn_unweighted_table(population, c(terms$confounders, terms$adjust), "leave out such columns")
  } else {
    weights <- as.double(as_numbers(check_column(weights, ".weight", rows), ".weight", "weights"))
    check_amounts(scan_numbers(weights, list(n = rows)), ".weight", "weights")
    if (anyNA(weights)) {
      refuse("The weights {.var .weight} of {.arg population} hold missing values.", "population")
    }
  }
  keep <- usable_people(columns, weights, missing_rule(source)) %||% rep(TRUE, rows)
  selection <- list(n = rows, keep = keep)
  list(
    columns = columns,
    selection = selection,
    dropped = sum(!keep & (weights %||% 1) > 0),
    weights = weights,
    subgroup = if (!is.null(by)) {
      own_subgroups(code_columns(columns$by, selection), selection, source)
    }
  )
}

# A model reads a measurement as a bare number, so it must mean the same in both.
check_same_meaning <- function(population, source) {
  terms <- source$terms$adjust
  for (term in Filter(is_relative_term, terms)) {
    refuse(
      "{show_names(term_name(term))} depends on the other rows, so it would mean something else in
       {.arg population}.",
      i = "Give {.arg adjust} the column itself. It needs no centring or scaling.",
      kind = "population"
    )
  }
  theirs <- time_units(population, terms)
  for (name in names(which(theirs != source$time_units[names(theirs)]))) {
    refuse(
      "{show_names(name)} has one class or unit of time in {.arg data}, and another in
       {.arg population}.",
      i = "Give it the same in both.",
      kind = "population"
    )
  }
}

check_other_people <- function(population, source) {
  problem <- if (!is.data.frame(population)) {
    c(
      "needs a data frame",
      "Give it the confounders of each person, or of each cell with a `.weight`."
    )
  } else if (!is.null(source$follow_up) || is_survey_study(source$about)) {
    c(
      "takes neither a `Surv()` outcome nor a survey design",
      "Weight the cohort to that population, and give `weights`. Or leave out the models."
    )
  } else if (length(source$confounders) > 0L && is_mostly_small(source)) {
    c(
      paste(
        "needs strata that both it and the study have plenty of, and most people are in ones",
        "of up to 8"
      ),
      "Move confounders to `adjust`. A label such as family means nothing in another population."
    )
  }
  if (!is.null(problem)) {
    refuse(
      "With models, {.arg population} {problem[[1L]]}.",
      i = "{problem[[2L]]}",
      kind = "unsupported"
    )
  }
}

is_mostly_small <- function(source) {
  sizes <- core(rs_diagnose, source, FALSE, work = source_work(source))$overlap$sizes
  people <- sizes$control_only + sizes$treated_only + sizes$both_arms
  sum(people[sizes$up_to <= 8]) > sum(people) / 2
}

# Which rows have a weight, and all the values that they need. NULL is all of them.
usable_people <- function(columns, weights, missing) {
  needed <- c(columns$by, if (missing != "level") c(columns$confounders, columns$adjust))
  plain <- vapply(needed, adjust_kind, "") != "category"
  scans <- lapply(needed[plain], function(values) list(missing = anyNA(values)))
  select_rows(lapply(needed[!plain], code_whole), needed[plain], scans, missing, weights, NULL)$keep
}

with_other_people <- function(source, other) {
  about <- source$about
  rows <- which(other$selection$keep)
  given <- length(rows)
  subgroup <- other$subgroup[rows] %||% rep(seq_len(max(length(about$subgroups), 1L)), each = given)
  rows <- rep_len(rows, length(subgroup))[!is.na(subgroup)]
  subgroup <- subgroup[!is.na(subgroup)]
  added <- rep(1, length(rows))
  selection <- list(
    n = check_rows(source$n + length(rows)),
    keep = if (!is.null(source$keep)) c(source$keep, added > 0)
  )
  stacked <- function(columns, theirs) {
    stack <- function(column, name) {
      stack_column(column, theirs[[name]], name, rows, selection, missing_rule(source))
    }
    if (!is.null(columns)) Map(stack, columns, names(columns))
  }
  numbered <- function(column, codes) {
    if (!is.null(column)) numbered_column(c(rs_codes(column), as.integer(codes)), selection$keep)
  }
  amounts <- other_amounts(
    source,
    other$weights[rows],
    subgroup,
    has_cells(source, other) && is.null(source$cluster)
  )
  extended <- function(values, more) {
    if (!is.null(values) || any(more != 1)) c(as.double(values %||% rep(1, source$n)), more)
  }
  population <- list(
    own_subgroups = !is.null(other$subgroup),
    rows = length(rows),
    given = given,
    dropped = other$dropped,
    census = !is.null(other$weights)
  )
  revise_source(
    describe_source(source, population = population),
    n = selection$n,
    keep = selection$keep,
    confounders = stacked(source$confounders, other$columns$confounders),
    adjust = stacked(source$adjust, other$columns$adjust),
    treatment = numbered(source$treatment, added * (length(about$arms) + 1)),
    by = numbered(source$by, subgroup),
    # Each row is a cluster of its own.
    cluster = numbered(source$cluster, about$clusters + match(rows, unique(rows))),
    outcome = c(as.double(source$outcome), added * source$extent$least),
    counts = extended(source$counts, amounts$counts),
    weights = extended(source$weights, amounts$weights),
    responses = list(seen = c(source$responses$seen %||% rep(1, source$n), 0 * added))
  )
}

# Whether the population's rows take the same values as the study's people, as a table's cells do.
has_cells <- function(source, other) {
  shared <- function(column, name) {
    theirs <- other$columns$adjust[[name]][other$selection$keep]
    ours <- column$numbers[kept_rows(source)]
    if (is.null(ours) || !is.double(theirs) || all(is.na(theirs))) {
      return(is.null(column$sets))
    }
    inside <- which(ours >= min(theirs, na.rm = TRUE) & ours <= max(theirs, na.rm = TRUE))
    length(inside) > 0L && mean(ours[inside] %in% theirs) > 0.9
  }
  all(unlist(Map(shared, source$adjust, names(source$adjust))))
}

# `cells` count as about as many people as the study, so that each reaches every fold, which no
# cluster could. Other rows
# are one person each, or the models would learn their very values as the mark of the population.
other_amounts <- function(source, weights, subgroup, cells) {
  kept <- function(values) as.double(.subset(values %||% rep(1, source$n), kept_rows(source)))
  unit <- mean(kept(source$weights))
  ones <- 1 + 0 * subgroup
  people <- (weights %||% ones) / stats::ave(weights %||% ones, subgroup)
  if (is.null(weights) || !cells) {
    return(list(counts = ones, weights = unit * people))
  }
  people <- people * max(1, sum(kept(source$counts)) / length(subgroup))
  counts <- pmax(round(people), 1)
  list(counts = counts, weights = unit * people / counts)
}

# The source's `column`, followed by some `rows` of the population's `values`.
stack_column <- function(column, values, name, rows, selection, missing) {
  kinds <- c(
    if (is.null(column$labels)) adjust_kind(column$numbers %||% column$sets) else "category",
    adjust_kind(values)
  )
  if (kinds[[1L]] != "category") {
    if (kinds[[1L]] != kinds[[2L]]) {
      refuse(
        "{show_names(name)} is a {kinds[[1L]]} in {.arg data}, but a {kinds[[2L]]} in {.arg
         population}.",
        i = "Give it one type in both.",
        kind = "population"
      )
    }
    both <- c(unclass(column[[1L]]), unclass(values)[rows])
    return(replace(column, 1L, list(`attributes<-`(both, attributes(column[[1L]])))))
  }
  theirs <- code_whole(values)
  # For its warnings on labels that differ.
  standard_codes(column, labels_at(theirs, seq_along(theirs$labels)), name)
  pieces <- list(labels_at(column, rs_codes(column)), labels_at(theirs, rs_codes(theirs)[rows]))
  both <- code_columns(list(bind_labels(pieces, name, "`data` and `population`")), selection)[[1L]]
  sort_levels(if (missing == "level") keep_missing(both) else both)
}
