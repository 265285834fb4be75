# A long table of codes in a database. Only the cohort's distinct pairs come back.

# Each query lists this many ids, so it needs no right to write.
ids_per_query <- 20000L

# `people` are the cohort's distinct ids. Gives the `ids` and `columns` of the long table's rows for
# them, each row at most twice, and the number of its `others`.
fetch_codes <- function(from, quosures, id, people) {
  problem <- "The database could not read the codes."
  lazy <- function(query) in_database(NULL, dplyr::collect(query), problem)
  own <- sprintf("ms_code_%d", seq_along(quosures))
  table <- in_database(
    NULL,
    dplyr::transmute(
      dplyr::ungroup(from),
      ms_id = !!as.symbol(id),
      !!!stats::setNames(quosures, own)
    ),
    problem
  )
  table <- dplyr::filter(dplyr::arrange(table), !is.na(.data$ms_id))
  sample <- plain_ids(lazy(utils::head(dplyr::select(table, "ms_id"), 3L))$ms_id)
  wanted <- if (is.character(sample)) people else suppressWarnings(as.double(people))
  if (is.character(sample) || any(abs(wanted) >= 2^53, na.rm = TRUE)) {
    table <- dplyr::mutate(table, ms_id = trimws(as.character(.data$ms_id)))
    # Only the table can say how it spells a number.
    wanted <- if (is.character(people)) people else lazy(distinct_ids(table))$ms_id
    wanted <- wanted[!is.na(match_ids(wanted, people))]
  }
  of_batch <- function(batch) {
    # dbplyr writes only 15 digits of a number, and its versions bracket SQL in `%in%` differently.
    chosen <- if (is.character(batch)) {
      call("%in%", quote(ms_id), batch)
    } else {
      call("%IN%", quote(ms_id), dbplyr::sql(sprintf("(%s)", toString(sprintf("%.17g", batch)))))
    }
    rows <- dplyr::filter(table, !!chosen)
    lazy(dplyr::count(rows, !!!rlang::syms(c("ms_id", own)), name = "ms_rows"))
  }
  rows <- dplyr::bind_rows(lapply(in_batches(wanted[!is.na(wanted)], ids_per_query), of_batch))
  everyone <- lazy(dplyr::count(distinct_ids(table), name = "ms_rows"))$ms_rows
  twice <- c(seq_len(nrow(rows)), which(as.double(rows[["ms_rows"]]) > 1))
  ids <- plain_ids(rows[["ms_id"]] %||% character())
  list(
    ids = ids[twice],
    columns = stats::setNames(
      lapply(own, function(name) rows[[name]][twice] %||% character()),
      names(quosures)
    ),
    others = as.double(everyone) - length(unique(ids)),
    example = sample
  )
}

# sparklyr's `distinct()` takes only bare names.
distinct_ids <- function(table) dplyr::distinct(table, !!as.symbol("ms_id"))
