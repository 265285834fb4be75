# The plain data that results are made of, and its format version.

# Every method starts here, and gets the object in today's format.
open_object <- function(x) {
  version <- if (is.list(x)) .subset2(x, "format_version")
  if (!rlang::is_scalar_integerish(version, finite = TRUE)) {
    refuse("This object has no format version, so manystrata did not make it.", "format")
  }
  if (version > format_version) {
    refuse(
      c(
        "This object has format version {version}, from a newer manystrata. This one reads
         versions up to {format_version}.",
        i = "Update manystrata to open it."
      ),
      "format"
    )
  }
  if (version == 1L) migrate_from_1(x) else x
}

# The parts that fits and bounds share. Stops if no group has a result.
shared_fields <- function(result, source, call, name) {
  if (!is.null(result$failure)) {
    raise_failure(result$failure, source)
  }
  list(
    call = plain_call(call, name),
    about = source$about,
    overlap = lapply(result$overlap, new_frame),
    cautions = new_frame(result$cautions)
  )
}

# People and strata over all subgroups.
overlap_totals <- function(x) {
  counts <- x$overlap$counts
  list(
    nobs = sum(counts$treated + counts$control),
    n.treated = sum(counts$treated),
    n.strata = sum(counts$strata),
    n.strata.one.arm = sum(counts$strata_treated_only + counts$strata_control_only),
    nobs.one.arm = sum(counts$people_treated_only + counts$people_control_only),
    n.dropped = x$about$dropped
  )
}
