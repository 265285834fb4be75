# The handle `db`: a connection, and what has been learnt of the user's table so far.
# R/db-bundles.R says how the columns are named in the queries.

database_fields <- list(
  connection = c("S4", "list", "environment"),
  dialect = "list",
  # Tells the user of the next step.
  announce = "closure",
  # What is staged in the engine, which only R/db-connection.R touches.
  staging = "environment",
  # For each column of the bundles: the user's name for it, and its term.
  names = "character",
  terms = "list",
  # The columns in each role, and those in which a row must have a value.
  by = "character",
  confounders = "character",
  imputations = "character",
  required = "character",
  # SQL for what is compared in a term, and the names of the terms that are left to the engine.
  compared = "character",
  untested = "character",
  # SQL for the user's rows, for their bundles, and for the bundles that are used.
  rows = "character",
  staged_bundles = "character",
  bundles = "character",
  # The kind of each key of the bundles, and the names of their other columns.
  kinds = "character",
  summaries = "character",
  # Whether the outcome is a key, and whether it lies so far from 0 that sums need care.
  keyed = "logical",
  careful = "logical"
)

new_database <- function(connection, announce) {
  db <- revise_database(list(), connection = connection, dialect = find_dialect(connection))
  revise_database(db, announce = announce, staging = new.env(parent = emptyenv()))
}

revise_database <- function(db, ...) revise(db, list(...), database_fields)
