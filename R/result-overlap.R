# Says who had hardly any chance of an arm, and which estimand does without them.

# `share` is the weighted share of them in the first subgroup that has the caution.
poor_overlap_text <- function(share, x) {
  term <- term_labels(x$about)[[x$cautions$group[[match("poor_overlap", x$cautions$kind)]]]]
  rows <- x$adjustment$lacking
  rows <- rows[rows$term == term & rows$people > 0, ]
  target <- switch(x$estimand, ATT = "the treated", ATC = "the controls", "those")
  # A fit of an earlier release kept only the share.
  who <- if (is.null(rows)) {
    paste(show_share(share), "of", target, "compared had hardly any chance of another arm")
  } else {
    paste0(
      lacking_words(rows[order(-rows$people), ], x$about),
      ". They are ",
      show_share(share),
      " of ",
      target,
      " compared",
      if (!is.null(x$about$weights)) " by weight"
    )
  }
  c(
    paste0("Overlap is poor: ", who, ", so the result rests on the outcome model."),
    paste0(
      overlap_estimand(rows$answerable[1L] %||% "ATO", x$about),
      if ("codes" %in% names(x$about$adjust)) {
        " But first check that no codes record the treatment."
      },
      grouped_remedy(x$about)
    )
  )
}

lacking_words <- function(rows, about) {
  arms <- show_text(rows$chance_of, 20L)
  if (grepl("^[[:alnum:]._]{1,16}$", show_text(about$treatment))) {
    arms <- paste(about$treatment, "=", arms)
  }
  if (!has_many_arms(about)) {
    roles <- ifelse(rows$chance_of == about$arms[[2L]], "being treated", "being a control")
    arms <- paste0(roles, " (", arms, ")")
  }
  each <- paste(show_count(rows$people), "of", arms)
  each[[1L]] <- paste(show_people(rows$people[[1L]]), "had hardly any chance of", arms[[1L]])
  show_list(each, 3L)
}

overlap_estimand <- function(estimand, about) {
  paste0(
    if (has_many_arms(about)) "Compare two arms with `subset`, and use" else "Use",
    " `estimand = \"",
    estimand,
    "\"`, which describes ",
    switch(
      estimand,
      ATT = "the treated. Nearly all of them might have been controls.",
      ATC = "the controls. Nearly all of them might have been treated.",
      "those who might have had either arm."
    )
  )
}
