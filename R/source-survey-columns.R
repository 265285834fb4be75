# The columns of a survey's rows that hold its design, and so are no confounders for a dot.

design_columns <- function(design, survey) {
  rows <- Filter(is_plain_column, unclass(survey$rows))
  few <- spread(seq_along(survey$weights), 60L)
  holding <- function(values, same) {
    holds <- function(own, at) same(as.vector(own[at]), as.vector(values[at]))
    varies <- any(values != values[[1L]], na.rm = TRUE)
    if (varies) names(Filter(function(own) holds(own, few) && holds(own, TRUE), rows))
  }
  own <- if (is.null(survey$replicates)) {
    unit_columns(design, holding)
  } else {
    replicate_columns(design, rows, holding)
  }
  # A design that was given vectors, or made from another, has lost the names.
  weighted <- any(names(design$allprob) %in% names(rows))
  intersect(names(rows), c(own, if (!weighted) holding(survey$weights, is_multiple)))
}

# Weights are the same in any unit, and as probabilities.
is_multiple <- function(values, weights) {
  constant <- function(ratios) isTRUE(all(abs(ratios / ratios[1L] - 1) < 1e-6))
  used <- which(weights > 0)
  is.numeric(values) &&
    (constant(values[used] / weights[used]) || constant(values[used] * weights[used]))
}

unit_columns <- function(design, holding) {
  # With `ids = ~1` the design numbers the rows itself, under a name of its own.
  units <- Filter(function(unit) !identical(unit, seq_along(unit)), as.list(design$cluster))
  labels <- c(units, if (isTRUE(design$has.strata)) as.list(design$strata)[1L])
  same_labels <- function(own, values) identical(as.character(own), as.character(values))
  written <- c(names(labels), names(design$allprob), colnames(design$fpc$popsize))
  in_term <- function(name) tryCatch(all.vars(str2lang(name)), error = function(error) NULL)
  nameless <- labels[!names(labels) %in% names(design$variables)]
  c(written, unlist(lapply(written, in_term)), unlist(lapply(nameless, holding, same_labels)))
}

replicate_columns <- function(design, rows, holding) {
  weights <- design$repweights
  if (!inherits(weights, "repweights_compressed")) {
    weights <- as.data.frame(weights)
    named <- all(names(weights) %in% names(rows))
    return(if (named) names(weights) else unlist(lapply(weights, holding, is_near)))
  }
  c(colnames(weights$weights), replicated_units(weights, rows, holding))
}

# Rows that share their replicates are one unit, and units that the same replicates change are one
# design stratum. A unit's label may be its number within that.
replicated_units <- function(weights, rows, holding) {
  parts <- function(values) match(values, values)
  # A trait can part the rows just as a label does, so among several only a name can tell.
  label_of <- function(groups, within = 0) {
    same <- function(own, key) identical(parts(paste(own, within[key])), parts(groups[key]))
    within <- rep_len(within, length(groups))
    found <- if (anyDuplicated(groups) && any(groups != groups[[1L]])) {
      holding(seq_along(groups), same)
    }
    found <- Filter(function(name) !is.double(rows[[name]]) || all(rows[[name]] %% 1 %in% 0), found)
    if (length(found) == 1L) found else found[is_named_as(found, "design")]
  }
  changed <- apply(as.matrix(weights$weights) != 1, 1L, function(own) toString(which(own)))
  strata <- parts(changed)[weights$index]
  c(label_of(strata), label_of(weights$index, strata))
}
