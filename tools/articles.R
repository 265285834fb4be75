# Knits one page from tools/articles: the README, or a precomputed vignette.
# Takes the page's name and, for a vignette, the file of its data.

arguments <- commandArgs(trailingOnly = TRUE)
name <- match.arg(arguments[[1L]], c("README", "pension", "questions", "diabetes"))
input <- normalizePath(file.path("tools/articles", paste0(name, ".Rmd")))
data_file <- if (length(arguments) > 1L) {
  normalizePath(arguments[[2L]], mustWork = TRUE)
} else {
  file.path(
    Sys.getenv("MANYSTRATA_DATA"),
    if (name == "diabetes") "diabetes130.csv.gz" else "pension401k.csv"
  )
}

readme <- name == "README"
withr::with_dir(if (readme) "." else "vignettes", {
  knitr::opts_knit$set(root.dir = getwd())
  knitr::opts_chunk$set(
    collapse = TRUE,
    comment = "#>",
    error = FALSE,
    dpi = 96,
    fig.width = 7,
    fig.height = 3.2,
    fig.cap = "",
    fig.path = paste0(if (readme) "man/", "figures/", name, "-")
  )
  output <- paste0(name, if (readme) ".md" else ".Rmd")
  invisible(knitr::knit(input, output, quiet = TRUE, envir = list2env(list(data_file = data_file))))
})
