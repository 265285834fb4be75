# The one way in for data, which picks rows, a table, a survey or a database.

# The one way in for data. A front function gives its matched `call`, and the formula, the data
# and the data arguments are taken from its `frame`. Gives the core's source, with a description
# in `about`. `needs_rows` names what, if anything, cannot work from each arm's mean and spread.
# A database must know the front function's `options`, since what it sums depends on them.
read_source <- function(call, method, needs_rows = NULL, frame = parent.frame(), options = NULL) {
  arguments <- capture_arguments(frame, names(call))
  formula <- frame_value(frame, "formula")
  data <- read_foreign(frame_value(frame, "data"))
  survey <- if (is_survey(data)) read_survey(data)
  data <- survey$rows %||% data
  lazy <- inherits(data, "tbl_lazy")
  if (!lazy) {
    check_data(data)
  }
  columns <- if (lazy) database_columns(data) else names(data)
  arguments$columns <- resolve_columns(arguments$columns, columns, if (!lazy) data)
  if (!is.null(survey)) {
    check_support(method, "data", "survey")
    arguments$columns <- survey_columns(arguments$columns, survey)
  }
  check_support(method, "data", c(intersect(names(arguments$columns), all_data), "database"[lazy]))
  if (inherits(formula, "manystrata_table")) {
    source <- table_source(formula, data, arguments, method, needs_rows)
    return(c(source, list(arguments = arguments, env = baseenv())))
  }
  scope <- new_scope(columns, attr(formula, ".Environment"))
  terms <- read_formula(formula, scope, lapply(arguments$columns, rlang::quo_get_expr))
  env <- scope$env
  many <- "arms" %in% support[[method]]$data || !is.null(arguments$reference)
  source <- if (lazy) {
    database_source(terms, env, data, arguments, needs_rows, many, options)
  } else {
    withCallingHandlers(
      rows_source(terms, env, data, arguments, one_arm = method == "table", many),
      manystrata_error_weights = function(error) explain_survey_weights(survey)
    )
  }
  check_support(
    method,
    "data",
    c("arms"[has_many_arms(source$about)], "Surv"[!is.null(source$follow_up)])
  )
  if (!is.null(survey)) {
    source <- with_survey(source, survey)
  }
  source$about$terms <- plain_terms(terms)
  c(source, list(terms = terms, arguments = arguments, env = env))
}

# Other packages' tables become data frames if they are in memory already. One that may be far
# larger than memory is never fetched unasked.
read_foreign <- function(data) {
  if (inherits(data, c("dtplyr_step", "ArrowTabular"))) {
    return(as.data.frame(data))
  }
  if (inherits(data, c("ArrowObject", "arrow_dplyr_query"))) {
    refuse(
      c(
        "{.arg data} is an arrow dataset or query, whose rows have not been read.",
        i = "Give {.code arrow::to_duckdb(data)} to leave them where they are, or
             {.code dplyr::collect(data)} to read them into memory."
      ),
      "data"
    )
  }
  data
}
