# What a diagnosis says of the models.

model_lines <- function(x) {
  rows <- x$adjustment$performance
  if (is.null(rows)) {
    return(NULL)
  }
  terms <- x$adjustment$terms
  subgroups <- has_subgroups(x$about)
  room <- if (subgroups) 21L else 35L
  leading <- function(term, model) {
    own <- utils::head(terms[terms$term == term & terms$model == model, ], 3L)
    each <- sprintf("%s %.0f%%", show_text(own$confounder, room - 5L), 100 * own$share)
    paste(each[cumsum(nchar(each, "width") + 2L) <= room + 2L], collapse = ", ")
  }
  figure <- function(values, text) ifelse(is.na(values), "-", text)
  columns <- c(
    list(Model = show_text(rows$model, 18L)),
    if (subgroups) list(Subgroup = show_text(rows$term, 12L)),
    list(
      Explained = figure(rows$explained, sprintf("%.0f%%", round(100 * rows$explained) + 0)),
      c = figure(rows$c.statistic, sprintf("%.2f", rows$c.statistic)),
      `Rests most on` = unlist(Map(leading, rows$term, rows$model), use.names = FALSE)
    )
  )
  c(
    "",
    "The models, judged on people whom they were not fitted to:",
    short_table(columns, ": see tidy(what = \"models\")", 6L, c(1L, length(columns))),
    wrap("A model that predicts little is no fault: those confounders may matter little.")
  )
}
