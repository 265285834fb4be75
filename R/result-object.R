# The plain data that results are made of, and its format version.

format_version <- 1L

new_object <- function(fields, class) {
  structure(c(list(format_version = format_version), fields), class = class)
}

# Every method starts here, so this is where an older format would be migrated.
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
  x
}

# `data.frame()` without its checks, which cost more than a small fit does.
new_frame <- function(columns) {
  rows <- if (length(columns) > 0L) length(columns[[1L]]) else 0L
  attributes(columns) <- list(
    names = names(columns),
    class = "data.frame",
    row.names = .set_row_names(rows)
  )
  columns
}

# One frame from lists of columns that have the same names. NULL, as for a subgroup without
# a result, gives as many rows of NA as the first of the others has.
stack_frames <- function(frames) {
  if (length(frames) == 1L) {
    return(new_frame(c(frames[[1L]])))
  }
  blank <- lapply(Find(Negate(is.null), frames), function(column) rep(NA, length(column)))
  frames <- lapply(frames, `%||%`, blank)
  column <- function(name) unlist(lapply(frames, `[[`, name), use.names = FALSE)
  new_frame(sapply(names(blank), column, simplify = FALSE))
}

# The name of each row of a result.
term_labels <- function(about) {
  if (is.null(about$by)) {
    return(show_text(about$treatment, 1000L))
  }
  if (isTRUE(about$crossed)) {
    return(show_text(about$subgroups, 1000L))
  }
  paste0(show_text(about$by, 1000L), "=", show_text(about$subgroups, 1000L))
}

# The parts that fits and bounds share. Stops if no group has a result.
shared_fields <- function(result, source, call, name) {
  failures <- lapply(result$groups, `[[`, "failure")
  if (!any(vapply(failures, is.null, NA))) {
    raise_failure(failures[[1L]], source)
  }
  list(
    call = plain_call(call, name),
    about = source$about,
    overlap = overlap_fields(result$diagnoses)
  )
}

overlap_fields <- function(diagnoses) {
  sizes <- lapply(seq_along(diagnoses), function(group) {
    bands <- seq_along(diagnoses[[group]]$sizes$both_arms)
    c(list(group = rep(group, length(bands)), up_to = 2^(bands - 1)), diagnoses[[group]]$sizes)
  })
  list(counts = stack_frames(lapply(diagnoses, `[[`, "counts")), sizes = stack_frames(sizes))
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
