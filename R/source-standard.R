# Another population to standardise to. Its strata follow the data's rows in the core's source.

# The population's strata: their `labels` and `weights`, and any `subgroup` of each.
read_standard <- function(population, source, options) {
  if (is.null(population)) {
    return(NULL)
  }
  check_standard(options, source)
  if (!is.data.frame(population) && (length(population) != 1L || is.array(population))) {
    refuse(
      "{.arg population} must be a data frame or one number, not {show_argument(population)}.",
      i = "Give a data frame of the confounders, with any sizes or sampling weights in a column
           {.var .weight}. For a table, use {.code as.data.frame(x, responseName = \".weight\")}.",
      kind = "population"
    )
  }
  if (is_doubly_robust(source$about)) {
    return(read_other_people(population, source))
  }
  if (is.numeric(population)) {
    return(equal_strata(population, source, options$method))
  }
  by <- standard_subgroups(population, source)
  rows <- read_population(population, source, by)
  own <- seq_along(source$confounders)
  strata <- strata_of(rows)
  used <- strata$of_row > 0L
  weights <- as.vector(rowsum(rows$weights[used], strata$of_row[used]))
  standard <- list(labels = strata$labels[own], weights = weights / sum(weights))
  if (length(by) > 0L) {
    selection <- list(n = strata$count)
    standard$subgroup <- own_subgroups(
      code_columns(strata$labels[-own], selection),
      selection,
      source
    )
  }
  standard
}

# The data's subgroup for each row of the population's `columns` of `by`, or NA.
own_subgroups <- function(columns, selection, source) {
  groups <- cross_subgroups(columns, selection)
  known <- lapply(list(source$about$subgroups, value_labels(groups)), show_text, 1000L)
  for (lacking in setdiff(known[[1L]], known[[2L]])) {
    refuse(
      "{.arg population} has nobody in the subgroup {show_values(lacking)}.",
      i = if (!all(known[[2L]] %in% known[[1L]])) {
        "Only it has {show_values(setdiff(known[[2L]], known[[1L]]))}. Subgroups are matched by
         label, so recode any that mean the same."
      },
      i = "To give every subgroup the same population, leave {show_names(names(columns))} out of
           it.",
      kind = "population"
    )
  }
  match(known[[2L]], known[[1L]])[rs_codes(groups)]
}

check_standard <- function(options, source) {
  check_support(options$method, "data", "population")
  problem <- if (options$estimand != "ATE") {
    c(
      paste("the", options$estimand),
      "The population says whose effect it is. Leave out `estimand`."
    )
  } else if (options$interval == "influence") {
    c("the influence interval", "Use `interval = \"analytic\"`.")
  } else if (is_in_database(source)) {
    c("a database", "Count the rows with `dplyr::count()`, collect them, and use `counts`.")
  } else if (length(c(source$confounders, source$adjust)) == 0L) {
    c("a formula without confounders", "Name the columns to standardise by after the bar.")
  }
  if (!is.null(problem)) {
    refuse(
      "{.arg population} cannot be used with {problem[[1L]]}.",
      i = "{problem[[2L]]}",
      kind = "unsupported"
    )
  }
}

# The terms of `by`, if the population has their columns.
standard_subgroups <- function(population, source) {
  by <- source$arguments$columns$by
  terms <- if (!is.null(by)) {
    lapply(by_terms(by), rlang::quo_get_expr)
  } else {
    sapply(source$about$by, as.symbol, simplify = FALSE)
  }
  held <- vapply(terms, function(term) any(term_columns(term) %in% names(population)), NA)
  if (any(held)) terms
}

# Those that the data lack are one `unseen` stratum, since none of them can be compared.
equal_strata <- function(d, source, method) {
  strata <- strata_of(source)
  shares <- population_shares(d, strata, source)
  unseen <- (d - strata$count) / d
  if (unseen > 0 && method == "assisted") {
    refuse(
      "The model needs the levels of the strata that the data lack, and a number gives none.",
      i = "Give {.arg population} as a data frame.",
      kind = "population"
    )
  }
  list(labels = strata$labels, weights = shares, unseen = unseen[unseen > 0])
}

# Appends a row for each stratum of the population, in each subgroup that it serves.
with_standard <- function(source, standard) {
  if (is.null(standard)) {
    return(source)
  }
  source <- revise_source(source, study = source)
  if (!is.null(standard$columns)) {
    return(with_other_people(source, standard))
  }
  weights <- c(standard$weights, standard$unseen)
  strata <- seq_along(weights)
  subgroup <- standard$subgroup
  if (is.null(subgroup)) {
    subgroup <- rep(seq_len(max(length(source$about$subgroups), 1L)), each = length(strata))
    strata <- rep_len(strata, length(subgroup))
  }
  strata <- strata[!is.na(subgroup)]
  n <- check_rows(source$n + length(strata))
  keep <- if (!is.null(source$keep)) c(source$keep, rep(TRUE, length(strata)))
  extend <- function(column, codes) numbered_column(c(rs_codes(column), codes), keep)
  confounder <- function(column, name) {
    codes <- standard_codes(column, standard$labels[[name]], name)
    extend(column, c(codes, rep(max(codes) + 1L, length(standard$unseen)))[strata])
  }
  digest <- c(length(standard$weights), sum(standard$weights^2))
  revise_source(
    # By `digest`, `update()` can tell that the population is still the same.
    describe_source(
      source,
      population = list(own_subgroups = !is.null(standard$subgroup), digest = digest)
    ),
    n = n,
    keep = keep,
    confounders = Map(confounder, source$confounders, names(source$confounders)),
    by = if (!is.null(source$by)) extend(source$by, subgroup[!is.na(subgroup)]),
    population = weights[strata]
  )
}

# The column's code for each of `labels`. Those that it lacks get new ones.
standard_codes <- function(column, labels, name) {
  own <- seq_along(column$labels)
  both <- bind_labels(list(labels_at(column, own), labels), name, "`data` and `population`")
  coded <- keep_missing(code_whole(both))
  if (length(coded$twins) > length(column$twins)) {
    warn_lookalikes(name, coded$twins)
  }
  codes <- rs_codes(coded)
  alone <- function(one, other) coded$labels[setdiff(codes[one], codes[other])]
  if (length(coded$twins) == length(column$twins)) {
    warn_unshared(name, alone(own, -own), alone(-own, own), length(own))
  }
  match(codes[-own], c(codes[own], setdiff(codes, codes[own])))
}

# A level on each side alone is more often another coding than a lack of overlap, unless it is one
# of a few among the data's many `levels`. Even then "01" and "1" are the same number.
warn_unshared <- function(name, ours, theirs, levels) {
  ours <- ours[!is.na(ours)]
  theirs <- theirs[!is.na(theirs)]
  numbers <- function(labels) suppressWarnings(as.numeric(show_text(labels)))
  likely <- levels <= 20L ||
    length(ours) > levels / 2 ||
    any(stats::na.omit(numbers(ours)) %in% numbers(theirs))
  if (length(ours) > 0L && length(theirs) > 0L && likely) {
    caution(
      "In {show_names(name)}, only the data has {show_values(ours)}, and only {.arg population}
       has {show_values(theirs)}.",
      i = "Levels are matched by label, so these are not compared. If they mean the same,
           recode them first.",
      kind = "population"
    )
  }
}
