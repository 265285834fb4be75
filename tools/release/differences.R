# Finds where two runs of script.R differ. The later one may have more columns and elements.

# One flat list of vectors, named by their paths.
flatten <- function(x, path = NULL) {
  at <- function(name) paste(c(path, name), collapse = "/")
  if (!is.list(x)) {
    labels <- if (is.matrix(x)) unlist(dimnames(x)) else names(x)
    parts <- list(as.vector(unclass(x)), labels, levels(x))
    return(Filter(length, stats::setNames(parts, c(path, at("(names)"), at("(levels)")))))
  }
  parts <- as.list(x)
  if (is.data.frame(x)) {
    # Rows go under their method, so that a correction can name one method alone.
    if (length(unique(x[["method"]])) > 1L) {
      parts <- lapply(split(x, x$method), as.list)
    }
    parts[["(columns)"]] <- names(x)
  }
  leaves <- Map(flatten, parts, lapply(names(parts) %||% seq_along(parts), at))
  do.call(c, unname(leaves))
}
`%||%` <- rlang::`%||%`

tolerance <- 1e-8

# The tolerance is relative. Rounding leaves a true zero near zero, so 1e-12 is always close enough.
close_to <- function(old, new) {
  near <- is.finite(old) & abs(new - old) <= pmax(tolerance * abs(old), 1e-12)
  (is.na(old) & is.na(new)) | (near | old == new) %in% TRUE
}

comparable <- function(old, new) is.numeric(old) && is.numeric(new) && length(old) == length(new)

same_value <- function(old, new) {
  if (comparable(old, new)) all(close_to(old, new)) else identical(old, new)
}

describe <- function(old, new) {
  if (!comparable(old, new)) {
    show <- function(x) if (is.null(x)) "absent" else toString(deparse1(x), width = 70L)
    return(paste("was", show(old), "and is", show(new)))
  }
  at <- which(!close_to(old, new))
  where <- if (length(old) > 1L) {
    sprintf(" at [%d]; %d of %d differ", at[1L], length(at), length(old))
  }
  paste0(sprintf("was %.12g and is %.12g", old[at[1L]], new[at[1L]]), where)
}

# A row for each value that differs, with the reason if one of `corrections` allows it.
differences <- function(release, checkout, corrections) {
  stopped <- unlist(Filter(function(result) inherits(result, "stopped"), checkout))
  stopped <- stopped[names(stopped) %in% names(release)]
  old <- flatten(release[!names(release) %in% names(stopped)])
  new <- flatten(checkout)[names(old)]
  columns <- endsWith(as.character(names(old)), "(columns)")
  new[columns] <- Map(intersect, new[columns], old[columns])
  changed <- which(!as.logical(Map(same_value, old, new)))

  reason <- function(at) {
    allows <- function(correction) {
      grepl(correction$paths, names(old)[[at]], perl = TRUE) &&
        isTRUE(correction$holds(old[[at]], new[[at]], names(old)[[at]], old, new))
    }
    Find(allows, corrections)$why %||% NA_character_
  }
  data.frame(
    path = as.character(c(names(stopped), names(old)[changed])),
    change = as.character(c(
      sprintf("stops: %s", stopped),
      Map(describe, old[changed], new[changed])
    )),
    why = c(rep(NA_character_, length(stopped)), vapply(changed, reason, "", USE.NAMES = FALSE))
  )
}
