# The format version that every saved object carries.

format_version <- 2L

new_object <- function(fields, class) {
  structure(c(list(format_version = format_version), fields), class = class)
}
