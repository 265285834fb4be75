# The plain data that results are made of, and its format version.

format_version <- 2L

new_object <- function(fields, class) {
  structure(c(list(format_version = format_version), fields), class = class)
}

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

# One frame from lists of columns that have the same names.
stack_frames <- function(frames) {
  column <- function(name) unlist(lapply(frames, `[[`, name), use.names = FALSE)
  new_frame(sapply(names(frames[[1L]]), column, simplify = FALSE))
}

has_many_arms <- function(about) length(about$arms) > 2L

# The name of each subgroup, or of the treatment if there are none.
term_labels <- function(about) {
  if (is.null(about$by)) {
    return(show_text(about$treatment, 1000L))
  }
  if (isTRUE(about$crossed)) {
    return(show_text(about$subgroups, 1000L))
  }
  paste0(show_text(about$by, 1000L), "=", show_text(about$subgroups, 1000L))
}

# The name of each row of a result: by subgroup, and then by the arm that faces the reference.
effect_labels <- function(about) {
  if (!has_many_arms(about)) {
    return(term_labels(about))
  }
  arms <- paste0(show_text(about$treatment, 1000L), "=", about$arms[-1L])
  if (is.null(about$by)) arms else paste0(rep(term_labels(about), each = length(arms)), ": ", arms)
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
