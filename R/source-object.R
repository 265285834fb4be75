# A source: what the core reads, with its description.

source_fields <- list(
  about = "list",
  # The rows, which of them to `keep`, and how many the data had before any were repeated.
  n = c("double", "integer"),
  keep = "logical",
  data_rows = c("double", "integer"),
  # The rows that `subset` left `unchosen`, how many `copies` it made of each, and the `gaps` in
  # each column.
  flow = "list",
  # The source as it was before another population's rows were added.
  study = "list",
  # Coded columns. The treatment's codes are its arms.
  confounders = "list",
  treatment = "list",
  cluster = "list",
  instrument = "list",
  id = "list",
  by = "list",
  # The modelled confounders. Each is a coded column, or holds `numbers` or `sets`.
  adjust = "list",
  # The unit of each date, time or duration that they are made from.
  time_units = "character",
  # Numbers for each row. `squares` is the spread within a row that stands for several people.
  outcome = c("double", "integer", "logical"),
  squares = "double",
  counts = c("double", "integer", "logical"),
  weights = c("double", "integer", "logical"),
  extent = "list",
  # How a survey was drawn, and the weights of another population, whose rows come last.
  survey = "list",
  population = "double",
  # What a kind of outcome adds.
  responses = "list",
  follow_up = "list",
  periods = "list",
  person_time = c("double", "integer", "logical"),
  # A database's sums in place of rows, and the point that they are measured from.
  pools = "list",
  origin = "double",
  # What the user wrote, by which further data is read in the same way.
  terms = "list",
  arguments = "list",
  env = "environment"
)

new_source <- function(about, ...) revise_source(list(), about = about, ...)

revise_source <- function(source, ...) revise(source, list(...), source_fields)

# The source with more said in its description.
describe_source <- function(source, ...) {
  revise_source(source, about = revise_about(source$about, ...))
}

is_in_database <- function(source) !is.null(source$pools)

# What was to be done with missing values, when the data or its table was read.
missing_rule <- function(source) source$about$missing %||% source$arguments$missing

ready_for_models <- function(source) {
  if (is_modelled(source$about)) with_sorted_confounders(source) else source
}

# A model tells strata apart by their levels, so it gives the same digits only if the
# codes follow neither the order of the rows nor that of the formula.
with_sorted_confounders <- function(source) {
  order <- order(as.character(source$about$confounders), method = "radix")
  revise_source(source, confounders = lapply(source$confounders[order], sort_levels))
}
