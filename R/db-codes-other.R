# A long table of claims in an engine that has no dialect here, read through dbplyr alone.

collect_claims <- function(from, quosures, cohort, window) {
  if (!is.null(window)) {
    refuse(
      c(
        "{.arg date} works in memory and in {show_list(names(dialects))}, and {.arg from} is in
         another engine.",
        i = "Fetch the cohort's claims with {.fn dplyr::collect} first."
      ),
      "unsupported"
    )
  }
  lazy <- function(query) in_database(NULL, dplyr::collect(query), codes_problem)
  own <- sprintf("ms_code_%d", seq_along(quosures))
  columns <- c(list(ms_id = as.symbol(cohort$name)), stats::setNames(quosures, own))
  table <- in_database(NULL, dplyr::transmute(dplyr::ungroup(from), !!!columns), codes_problem)
  table <- dplyr::filter(dplyr::arrange(table), !is.na(.data$ms_id))
  sample <- plain_ids(lazy(utils::head(dplyr::select(table, "ms_id"), 3L))$ms_id)
  people <- unique(cohort$ids[!is.na(cohort$ids)])
  wanted <- suppressWarnings(as.double(people))
  as_text <- is.character(sample) || any(abs(wanted) >= 2^53, na.rm = TRUE)
  if (as_text) {
    table <- dplyr::mutate(table, ms_id = as.character(.data$ms_id))
  }
  everyone <- dplyr::distinct(table, !!as.symbol("ms_id"))
  if (as_text) {
    # Only the table can say how it spells an id.
    wanted <- as.character(lazy(everyone)$ms_id)
    wanted <- wanted[id_text(plain_ids(wanted)) %in% id_text(people)]
  }
  of_batch <- function(batch) {
    # dbplyr writes only 15 digits of a number, and its versions bracket SQL in `%in%` differently.
    chosen <- if (as_text) {
      call("%in%", quote(ms_id), batch)
    } else {
      call("%IN%", quote(ms_id), dbplyr::sql(sprintf("(%s)", toString(sprintf("%.17g", batch)))))
    }
    rows <- dplyr::count(dplyr::filter(table, !!chosen), !!!rlang::syms(names(columns)), name = "n")
    as.list(lazy(rows))
  }
  rows <- stack_answers(lapply(in_batches(wanted[!is.na(wanted)], ids_per_query), of_batch))
  twice <- c(seq_along(rows$n), which(as.double(rows$n) > 1))
  ids <- if (length(twice) > 0L) plain_ids(rows$ms_id)[twice] else sample
  codes <- stats::setNames(lapply(own, function(name) rows[[name]][twice]), names(quosures))
  claims <- link_claims(ids, codes, cohort)
  count <- as.double(lazy(dplyr::count(everyone, name = "n"))$n)
  claims$matches$others <- claims$matches$others + count - length(unique(ids))
  claims
}
