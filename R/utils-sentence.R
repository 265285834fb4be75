# Sentences with values in them, written as the templates of conditions are.

# The `template` with the value of each `{code}` in its place, joined as by `paste0()`. A line break
# and the indent after it are one blank. A value is never read as a template.
sentence <- function(template, env = parent.frame()) {
  parts <- as.list(strsplit(gsub("\n *", " ", template, perl = TRUE), "[{}]", perl = TRUE)[[1L]])
  code <- seq_along(parts) %% 2L == 0L
  parts[code] <- lapply(parts[code], function(text) eval(str2lang(text), env))
  do.call(paste0, parts)
}

# The same, as lines that fit the screen.
say <- function(template) wrap(sentence(template, parent.frame()))
