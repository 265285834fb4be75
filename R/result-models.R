# What an adjusted fit keeps of its models: how well each predicts, and what it rests on.

# The core's names for what is no column, from -1 down.
other_subjects <- c("(the strata)", "(codes and rare levels)", "(propensity score)", "(treatment)")

# The columns of the tables `performance` and `terms`.
model_columns <- function(figures, source) {
  rows <- figures$performance
  about <- source$about
  model <- figures$roles
  treats <- model == "treatment" & length(modelled_arms(about)) > 2L
  model[treats] <- paste0("treatment: ", modelled_arms(about)[rows$of[treats]])
  model[model == "treatment" & !is.null(about$taken)] <- "instrument"
  second <- model == "outcome" & rows$of > 1
  model[second] <- c(about$responses, "treatment taken")[rows$of[second] - 1L]
  names <- c(names(source$adjust), names(source$confounders))
  subject <- function(at) {
    if (length(at) == 0L) {
      return("(trees)")
    }
    paste(c(names[at[at > 0]], other_subjects[-at[at < 0]]), collapse = " x ")
  }
  of <- figures$terms$model
  list(
    performance = c(rows["group"], list(model = model), rows[-(1:2)]),
    terms = list(
      group = rows$group[of],
      model = model[of],
      confounder = vapply(figures$subjects, subject, ""),
      share = figures$terms$share
    )
  )
}
