# What a fit of the assisted method says of its model.

assisted_people <- function(fit) {
  spare <- if (needs_model(fit)) "Used only to fit the model" else "Not needed"
  people_lines(fit, "Predicted by a model", "Compared exactly", spare)
}

assisted_assumption <- function(fit) {
  if (!needs_model(fit)) {
    return(". The exact comparison covers everyone described, so no model was needed")
  }
  paste(
    ", and that the model, a penalised regression, gets right how those predicted differ from",
    "those compared"
  )
}
