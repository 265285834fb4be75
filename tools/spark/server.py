"""Runs SQL on a local Spark. Each line of input and of output is one JSON message."""

import json
import os
import sys
import tempfile

from pyspark.sql import SparkSession


def answer(spark: SparkSession, request: dict) -> dict:
    if "view" in request:
        text = spark.read.schema(request["schema"]).json(request["path"])
        text.selectExpr(*request["casts"]).createOrReplaceTempView(request["view"])
        return {}
    frame = spark.sql(request["sql"])
    rows = frame.collect()
    return {"columns": {name: [row[at] for row in rows] for at, name in enumerate(frame.columns)}}


def main() -> None:
    # Spark may write to standard output, so the answers keep the real one to themselves.
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
    with tempfile.TemporaryDirectory() as folder:
        settings = {
            "spark.driver.host": "127.0.0.1",
            "spark.driver.memory": "4g",
            "spark.sql.shuffle.partitions": "4",
            "spark.sql.warehouse.dir": folder,
            "spark.ui.enabled": "false",
            "spark.ui.showConsoleProgress": "false",
        }
        spark = SparkSession.builder.master("local[2]").config(map=settings).getOrCreate()
        for line in sys.stdin:
            try:
                reply = answer(spark, json.loads(line))
            except Exception as error:  # R reports it, as a driver would.
                reply = {"error": str(error)[:2000]}
            print(json.dumps(reply, default=str), file=answers, flush=True)
        spark.stop()


if __name__ == "__main__":
    main()
