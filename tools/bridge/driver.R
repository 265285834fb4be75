# Stand-ins for R's duckdb and for sparklyr: the least DBI driver that sends SQL to the real
# engine, through its Python package. A connection has the class of the driver it stands for.

bridge_classes <- c(duckdb = "duckdb_connection", spark = "spark_connection")

loadNamespace("DBI")
local({
  define <- function(generic, signature, method) {
    methods::setMethod(getExportedValue("DBI", generic), signature, method, where = globalenv())
  }
  define_class <- function(...) methods::setClass(..., where = globalenv())
  define_class("bridge_result", contains = "DBIResult", slots = c(rows = "data.frame"))
  define("dbFetch", "bridge_result", function(res, n = -1, ...) res@rows)
  define("dbClearResult", "bridge_result", function(res, ...) TRUE)
  define("dbGetRowsAffected", "bridge_result", function(res, ...) 0L)
  for (class in bridge_classes) {
    define_class(class, contains = "DBIConnection", slots = c(state = "environment"))
    define("dbSendQuery", c(class, "character"), function(conn, statement, ...) {
      methods::new("bridge_result", rows = bridge_ask(conn@state$server, as.character(statement)))
    })
    define("dbDisconnect", class, function(conn, ...) assign("server", NULL, conn@state))
    registerS3method("dbplyr_edition", class, function(con) 2L, asNamespace("dbplyr"))
  }
  define("dbQuoteIdentifier", c("spark_connection", "character"), function(conn, x, ...) {
    DBI::SQL(sprintf("`%s`", gsub("`", "``", x, fixed = TRUE)), names = names(x))
  })
  define("dbQuoteIdentifier", c("spark_connection", "SQL"), function(conn, x, ...) x)
})

# Starts `engine`, "duckdb" or "spark", until `frame` ends, and gives a function that connects.
# `tools` is the path of that folder.
local_bridge <- function(engine, tools, arguments = NULL, frame = parent.frame()) {
  server <- processx::process$new(
    "python",
    c("-B", file.path(tools, engine, "server.py"), arguments),
    env = c("current", PYTHONPATH = normalizePath(file.path(tools, "bridge"))),
    stdin = "|",
    stdout = "|",
    stderr = tempfile(),
    cleanup_tree = TRUE
  )
  withr::defer(
    {
      close(server$get_input_connection())
      server$wait(10000L)
      server$kill_tree()
    },
    frame
  )
  function() methods::new(bridge_classes[[engine]], state = list2env(list(server = server)))
}

bridge_ask <- function(server, sql) {
  stopifnot("the connection is closed" = !is.null(server))
  path <- withr::local_tempfile()
  unsent <- paste0(jsonlite::toJSON(list(sql = sql, reply = path), auto_unbox = TRUE), "\n")
  while (length(unsent) > 0L) {
    unsent <- server$write_input(unsent)
  }
  while (length(server$read_output_lines(1L)) == 0L) {
    stopifnot("the engine has stopped" = server$is_alive())
    server$poll_io(1000L)
  }
  reply <- jsonlite::read_json(path, simplifyVector = TRUE, simplifyDataFrame = FALSE)
  if (!is.null(reply$error)) {
    stop(reply$error)
  }
  read <- function(column) {
    if (column$kind == "character") {
      return(as.character(column$values))
    }
    bytes <- jsonlite::base64_dec(column$values)
    as.vector(readBin(bytes, "double", length(bytes) / 8L), column$kind)
  }
  columns <- lapply(reply$columns, read)
  list2DF(stats::setNames(columns, vapply(reply$columns, `[[`, "", "name")))
}

# Copies in a data frame through a file. Values travel as text, since jsonlite would write
# doubles to 15 digits only.
bridge_upload <- function(connection, data) {
  path <- tempfile("data", fileext = ".json")
  name <- sub("[.]json$", "", basename(path))
  types <- c(
    logical = "BOOLEAN",
    integer = "INT",
    numeric = "DOUBLE",
    character = "STRING",
    Date = "DATE"
  )
  fields <- sprintf("f%d", seq_along(data))
  quoted <- DBI::dbQuoteIdentifier(connection, names(data))
  casts <- toString(sprintf("CAST(%s AS %s) AS %s", fields, types[vapply(data, class, "")], quoted))
  text <- list2DF(stats::setNames(lapply(data, exact_text), fields))
  jsonlite::stream_out(text, file(path), verbose = FALSE)
  statements <- if (inherits(connection, "spark_connection")) {
    schema <- toString(paste(fields, "STRING"))
    c(
      sprintf(
        "CREATE TEMPORARY VIEW %s_text (%s) USING json OPTIONS (path '%s')",
        name,
        schema,
        path
      ),
      sprintf("CREATE TEMPORARY VIEW %1$s AS SELECT %2$s FROM %1$s_text", name, casts)
    )
  } else {
    schema <- toString(paste0(fields, ": 'VARCHAR'"))
    sprintf(
      "CREATE TABLE %s AS SELECT %s FROM read_json('%s', columns = {%s})",
      name,
      casts,
      path,
      schema
    )
  }
  for (statement in statements) {
    DBI::dbExecute(connection, statement)
  }
  dplyr::tbl(connection, name)
}
