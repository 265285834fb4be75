# What fits and bounds share.

own_version <- unname(getNamespaceVersion(topenv()))

# Every method starts here, and gets the object in today's format.
open_object <- function(x) if (check_format(x)$format_version == 1L) migrate_from_1(x) else x

# The parts that fits and bounds share. Stops if no group has a result.
shared_fields <- function(result, source, options, call, name) {
  if (!is.null(result$failure)) {
    raise_failure(result$failure, source)
  }
  list(
    call = plain_call(call, name),
    about = source$about,
    overlap = lapply(result$overlap, new_frame),
    cautions = new_frame(result$cautions),
    made_by = own_version,
    fingerprint = new_fingerprint(source, options)
  )
}

# People and strata over all subgroups.
overlap_totals <- function(x) {
  counts <- unclass(x$overlap$counts)
  list(
    nobs = sum(counts$treated + counts$control),
    n.treated = sum(counts$treated),
    n.strata = sum(counts$strata),
    n.strata.one.arm = sum(counts$strata_treated_only + counts$strata_control_only),
    nobs.one.arm = sum(counts$people_treated_only + counts$people_control_only),
    n.dropped = x$about$dropped
  )
}
