# The format version that every saved object carries.

format_version <- 2L

new_object <- function(fields, class) {
  structure(c(list(format_version = format_version), fields), class = class)
}

check_format <- function(x) {
  version <- if (is.list(x)) .subset2(x, "format_version")
  if (!rlang::is_scalar_integerish(version, finite = TRUE)) {
    refuse("This object has no format version, so manystrata did not make it.", "format")
  }
  if (version > format_version) {
    refuse(
      c(
        "This object has format version {version}, from a newer manystrata. This one reads
         versions up to {format_version}.",
        i = "Update manystrata to open it."
      ),
      "format"
    )
  }
  x
}
