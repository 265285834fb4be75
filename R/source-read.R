# The one way in for data, which picks rows, a table, a survey or a database.

# The data of the front function that calls this, whose matched `call` says which of the data
# arguments were given. Those are read from its frame, so it offers only the ones in its signature.
read_data <- function(formula, data, options, call, needs_rows = NULL) {
  frame <- parent.frame()
  responses <- if (!is.null(options$kind)) kind_named(options$kind, options)$responses
  named <- c(column_arguments, names(responses))
  arguments <- data_arguments(
    frame$reference,
    if ("missing" %in% names(call)) frame$missing else c("drop", "level", "error"),
    capture_columns(named[named %in% names(call)], frame),
    frame$adjust
  )
  source <- read_source(formula, data, arguments, options, needs_rows)
  source <- if ("at" %in% names(frame)) {
    with_horizon(kind_of(source), source, options, frame)
  } else {
    source
  }
  if (identical(options$kind, "instrument")) with_instrument(source) else source
}

capture_columns <- function(names, frame) {
  names(names) <- names
  lapply(names, function(name) eval(as.call(c(rlang::enquo, as.symbol(name))), frame))
}

# `arguments` come from data_arguments(). `options` name the `method` and any `kind`, and decide
# what a database sums. `needs_rows` names anything that needs more than each arm's mean and spread.
read_source <- function(formula, data, arguments, options, needs_rows = NULL) {
  force(arguments)
  method <- options$method
  formula <- if (!missing(formula)) formula
  data <- if (!missing(data)) read_foreign(data)
  survey <- if (is_survey(data)) read_survey(data)
  data <- survey$rows %||% data
  lazy <- inherits(data, "tbl_lazy")
  columns <- if (lazy) database_columns(data) else names(check_data(data))
  arguments$columns <- resolve_columns(arguments$columns, columns, if (!lazy) data)
  if (!is.null(survey)) {
    check_support(method, "data", "survey")
    arguments$columns <- survey_columns(arguments$columns, survey)
  }
  given <- names(arguments$columns)
  check_support(method, "data", c(given[given %in% all_data], "database"[lazy]))
  table <- inherits(formula, "manystrata_table")
  if (!is.null(arguments$adjust)) {
    check_adjustable(method, lazy, table)
  }
  kind <- kind_named(options$kind %||% "mean", options)
  check_responses(kind, given, lazy, table)
  if (table) {
    source <- table_source(formula, data, arguments, method, needs_rows)
    source <- describe_source(source, kind = options$kind)
    return(with_kept_missing(revise_source(source, arguments = arguments, env = baseenv()), method))
  }
  scope <- new_scope(columns, attr(formula, ".Environment"))
  terms <- read_formula(formula, scope, arguments$columns, arguments$adjust, data, survey$columns)
  many <- "arms" %in% support[[method]]$data || !is.null(arguments$reference)
  source <- if (lazy) {
    database_source(terms, scope$env, data, arguments, needs_rows, many, options)
  } else {
    withCallingHandlers(
      rows_source(terms, scope$env, data, arguments, method, kind, many),
      manystrata_error_weights = function(error) explain_survey_weights(survey)
    )
  }
  check_support(method, "data", c("arms"[has_many_arms(source$about)], kind_of(source)$feature))
  warn_stored_sets(source, terms)
  source <- with_survey(source, survey)
  banded <- banded_confounders(terms, source$confounders)
  about <- revise_about(source$about, terms = plain_terms(c(terms)), banded = banded)
  with_kept_missing(
    revise_source(source, about = about, terms = terms, arguments = arguments, env = scope$env),
    method
  )
}

# A column of sets may have changed since strata_codes() made and checked it.
warn_stored_sets <- function(source, terms) {
  columns <- c(source$confounders, source$adjust)
  for (at in seq_along(columns)) {
    sets <- columns[[at]]$values %||% columns[[at]]$sets
    name <- names(columns)[[at]]
    if (is.object(sets) && !is_codes_call(terms$adjust[[name]])) {
      warn_cut_sets(sets, name)
      warn_no_codes(columns[[at]]$sets, name)
    }
  }
}

check_responses <- function(kind, given, lazy, table) {
  if (lazy || table) {
    refuse_responses(kind, if (lazy) "run in a database" else "use a table of strata")
  }
  needed <- names(kind$responses)
  for (name in needed[!needed %in% given]) {
    refuse(
      "{.arg {name}} is needed: the column of each row's {kind$responses[[name]]}.",
      "argument"
    )
  }
}

check_adjustable <- function(method, lazy, table) {
  check_support(method, "data", "adjust")
  if (lazy || table) {
    refuse(
      "The models of {.arg adjust} need each person's values, which
       {if (lazy) 'stay in the database' else 'a table of strata has summed away'}.",
      i = if (lazy) {
        "Fetch the cohort's columns with {.code dplyr::collect()}. A long table of codes can stay
         where it is."
      } else {
        "Give the formula and the data. Rows may still stand for several people, through
         {.arg counts}."
      },
      kind = "unsupported"
    )
  }
}

# Other packages' tables become data frames if they are in memory already. One that may be far
# larger than memory is never fetched unasked.
read_foreign <- function(data, name = "data") {
  if (inherits(data, c("dtplyr_step", "ArrowTabular"))) {
    return(as.data.frame(data))
  }
  if (inherits(data, c("ArrowObject", "arrow_dplyr_query"))) {
    refuse(
      "{.arg {name}} is an arrow dataset or query, whose rows have not been read.",
      i = "Give {.code arrow::to_duckdb({name})} to leave them where they are, or
           {.code dplyr::collect({name})} to read them into memory.",
      kind = "data"
    )
  }
  data
}
