# What a fit of the assisted method says of its model.

assisted_people <- function(fit) {
  spare <- if (needs_model(fit)) "Used only to fit the model" else "Not needed"
  people_lines(fit, "The model speaks for", "Compared exactly", spare)
}

assisted_assumption <- function(fit) {
  if (!needs_model(fit)) {
    return(". The exact comparison covers the whole target group, so no model was needed")
  }
  paste(
    ", and that the model, a penalised regression on the confounders, gets right how the people",
    "it speaks for differ from those compared"
  )
}

# From this share of the target group left out, a default fit points to the assisted method.
many_left_out <- 0.1

assisted_hint <- function(fit) {
  offered <- fit$method == "homogeneous" && !isTRUE(fit$database)
  people <- rep_len(fit$overlap$counts$treated + fit$overlap$counts$control, length(fit$left_out))
  if (
    offered && isTRUE(stats::weighted.mean(fit$left_out, people, na.rm = TRUE) >= many_left_out)
  ) {
    "Many are left out. With method = \"assisted\", a model speaks for them too."
  }
}
