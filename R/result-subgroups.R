# Subgroups in turn, beside the overall effect. It is the overall fit, with the terms of all.

new_subgroups <- function(fits, call) {
  names(fits) <- c("Overall", vapply(fits[-1L], function(fit) show_text(fit$about$by, 1000L), ""))
  for (at in seq_along(fits)) {
    by <- if (at > 1L && rlang::is_call(call$by, "list")) call$by[[at]] else fits[[at]]$about$by
    fits[[at]]$call <- rlang::call_modify(call, by = by %||% rlang::zap())
  }
  all <- fits[[1L]]
  all$estimates <- stack_subgroups(fits, function(fit) fit$estimates)
  all$replicates <- do.call(c, unname(lapply(fits, `[[`, "replicates")))
  # Those of two columns share their people, and have no covariance here.
  from <- rep(seq_along(fits), vapply(fits, function(fit) nrow(fit$estimates), 0L))
  all$covariance <- matrix(NA_real_, length(from), length(from))
  all$covariance[outer(from, from, `==`)] <- unlist(lapply(fits, vcov))
  all[c("call", "fits")] <- list(call, fits)
  class(all) <- c("manystrata_subgroups", class(all))
  all
}

# The `table` of each fit, after a column that says what it is `by`.
stack_subgroups <- function(fits, table) {
  own <- function(fit, name) {
    rows <- table(fit)
    rows$term <- rows$term %||% term_labels(fit$about)
    c(rows["term"], list(by = rep(name, nrow(rows))), rows[names(rows) != "term"])
  }
  stack_frames(unname(Map(own, fits, names(fits))))
}

#' @export
tidy.manystrata_subgroups <- function(x, ...) {
  stack_subgroups(open_object(x)$fits, function(fit) tidy(fit, ...))
}

#' @export
glance.manystrata_subgroups <- function(x, ...) {
  each <- lapply(open_object(x)$fits, glance, ...)
  tests <- lapply(each[-1L], `[[`, "p.value.by")
  new_frame(c(each[[1L]], stats::setNames(tests, paste0("p.value.by.", names(tests)))))
}
