# A stand-in for sparklyr: the least DBI driver that sends SQL to a real local Spark.

loadNamespace("DBI")
local({
  define <- function(generic, signature, method) {
    methods::setMethod(getExportedValue("DBI", generic), signature, method, where = globalenv())
  }
  methods::setClass(
    "spark_connection",
    contains = "DBIConnection",
    slots = c(state = "environment"),
    where = globalenv()
  )
  methods::setClass(
    "spark_result",
    contains = "DBIResult",
    slots = c(rows = "data.frame"),
    where = globalenv()
  )
  define("dbSendQuery", c("spark_connection", "character"), function(conn, statement, ...) {
    columns <- spark_ask(conn, list(sql = as.character(statement)))$columns
    columns[lengths(columns) == 0L] <- list(logical())
    methods::new("spark_result", rows = data.frame(columns, check.names = FALSE))
  })
  define("dbFetch", "spark_result", function(res, n = -1, ...) res@rows)
  define("dbClearResult", "spark_result", function(res, ...) TRUE)
  define("dbDisconnect", "spark_connection", function(conn, ...) assign("server", NULL, conn@state))
  define("dbQuoteIdentifier", c("spark_connection", "character"), function(conn, x, ...) {
    DBI::SQL(sprintf("`%s`", gsub("`", "``", x, fixed = TRUE)), names = names(x))
  })
  define("dbQuoteIdentifier", c("spark_connection", "SQL"), function(conn, x, ...) x)
  registerS3method("dbplyr_edition", "spark_connection", function(con) 2L, asNamespace("dbplyr"))
})

spark_start <- function(script) {
  processx::process$new(
    "python",
    script,
    stdin = "|",
    stdout = "|",
    stderr = tempfile(),
    cleanup_tree = TRUE
  )
}

spark_connect <- function(server) {
  methods::new("spark_connection", state = list2env(list(server = server)))
}

spark_ask <- function(connection, request) {
  server <- connection@state$server
  stopifnot("the connection is closed" = !is.null(server))
  unsent <- paste0(jsonlite::toJSON(request, auto_unbox = TRUE), "\n")
  while (length(unsent) > 0L) {
    unsent <- server$write_input(unsent)
  }
  line <- character()
  while (length(line) == 0L) {
    stopifnot("Spark has stopped" = server$is_alive())
    server$poll_io(1000L)
    line <- server$read_output_lines(1L)
  }
  reply <- jsonlite::fromJSON(line)
  if (!is.null(reply$error)) stop(reply$error) else reply
}

spark_upload <- function(connection, data) {
  path <- tempfile("data", fileext = ".json")
  view <- sub("[.]json$", "", basename(path))
  types <- c(logical = "BOOLEAN", integer = "INT", double = "DOUBLE", character = "STRING")
  columns <- DBI::dbQuoteIdentifier(connection, names(data))
  casts <- sprintf("CAST(%1$s AS %2$s) AS %1$s", columns, types[vapply(data, typeof, "")])
  # Values travel as text, since jsonlite would write doubles to 15 digits only.
  as_text <- function(x) {
    replace(if (is.double(x)) sprintf("%.17e", x) else as.character(x), is.na(x), NA)
  }
  data[] <- lapply(data, as_text)
  jsonlite::stream_out(data, file(path), verbose = FALSE)
  spark_ask(
    connection,
    list(view = view, path = path, schema = toString(paste(columns, "STRING")), casts = I(casts))
  )
  dplyr::tbl(connection, view)
}
