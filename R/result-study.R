# Builds and joins simulation studies.

new_study <- function(scores, runs) {
  structure(
    new_frame(scores),
    replicates = new_frame(runs),
    class = c("manystrata_study", "data.frame")
  )
}

#' @rdname strata_study
#' @export
rbind.manystrata_study <- function(...) {
  studies <- Filter(is.list, list(...))
  scores <- do.call(rbind.data.frame, unname(lapply(studies, as.data.frame)))
  runs <- Filter(Negate(is.null), lapply(studies, attr, "replicates"))
  new_study(c(scores), if (length(runs) > 0L) c(stack_frames(runs)) else list())
}
