# Runs the README's example.

page <- readLines("tools/articles/README.Rmd")
start <- grep("^```[{]r example", page)
end <- min(grep("^```$", page)[grep("^```$", page) > start])
source(exprs = parse(text = page[(start + 1L):(end - 1L)]), print.eval = TRUE)
