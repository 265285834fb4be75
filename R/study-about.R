# The description of a study, `about`, which every source and result carries.

has_many_arms <- function(about) length(about$arms) > 2L

has_times <- function(about) length(about$survival$at) > 1L

# Whether a caution may concern only a part of a result: a subgroup or a time.
has_parts <- function(about) !is.null(about$by) || has_times(about)

has_one_row <- function(about) !has_parts(about) && !has_many_arms(about)

is_mean_time <- function(about) identical(about$survival$measure, "rmst")

# An extent says what `least` and `most` a column holds, and whether all is `whole`.
is_binary <- function(extent) extent$whole && extent$least >= 0 && extent$most <= 1

# Where every true mean of the outcome must lie, if that is known.
mean_support <- function(about) about$support %||% if (is_binary(about$extent)) c(0, 1)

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
