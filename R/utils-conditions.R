# Errors, warnings and messages. Users' text enters a template only as a value.

refuse <- function(message, kind, parent = NULL, env = parent.frame()) {
  class <- c(paste0("manystrata_error_", kind), "manystrata_error")
  cli::cli_abort(message, class = class, parent = parent, call = entry_frame(), .envir = env)
}

caution <- function(message, kind, env = parent.frame()) {
  class <- c(paste0("manystrata_warning_", kind), "manystrata_warning")
  cli::cli_warn(message, class = class, .envir = env)
}

notify <- function(message, kind, env = parent.frame()) {
  class <- c(paste0("manystrata_message_", kind), "manystrata_message")
  cli::cli_inform(message, class = class, .envir = env)
}

# The frame of the function that the user called, to name in an error.
entry_frame <- function() {
  for (frame in seq_len(sys.nframe())) {
    if (identical(environment(sys.function(frame)), topenv())) {
      return(sys.frame(frame))
    }
  }
}

# That function's matched call without any data, if it is one of `names`.
entry_call <- function(names) {
  for (frame in seq_len(sys.nframe())) {
    name <- Find(function(name) identical(sys.function(frame), topenv()[[name]]), names)
    if (!is.null(name)) {
      call <- sys.frame(frame)$call
      # What a wrapper passed on in its dots has only a number there.
      for (own in names(Filter(
        function(expr) is.symbol(expr) && grepl("^[.][.][0-9]", expr),
        as.list(call)
      ))) {
        call[[own]] <- eval(call("substitute", as.symbol(own)), sys.frame(frame))
      }
      return(plain_call(call, name))
    }
  }
}

# Finished text, which may hold a user's, as a template that cli leaves as it is.
as_template <- function(text) gsub("([{}])", "\\1\\1", text)
