"""Runs SQL on a local Spark."""

import os
import tempfile

from bridge import column, serve
from pyspark.sql import SparkSession

KINDS = {"boolean": "logical", "integer": "integer", "string": "character"}


def start(folder: str):
    os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.memory": "4g",
        "spark.sql.shuffle.partitions": "4",
        "spark.sql.warehouse.dir": folder,
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
    }
    spark = SparkSession.builder.master("local[2]").config(map=settings).getOrCreate()

    def run(sql: str) -> list:
        frame = spark.sql(sql)
        rows = frame.collect()
        return [
            column(field.name, KINDS.get(field.dataType.typeName(), "double"), [row[at] for row in rows])
            for at, field in enumerate(frame.schema)
        ]

    return run


with tempfile.TemporaryDirectory() as warehouse:
    serve(lambda: start(warehouse))
