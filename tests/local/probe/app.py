"""A handler that shows what it was given, and misbehaves on request."""

import json
import os
import time
from pathlib import Path


def handler(event, context):
    if "Records" in event:
        return _messages(event)
    orders = event.get("queryStringParameters", {})
    if "meet" in orders:
        _meet(Path(orders["meet"]), int(orders["party"]))
    if "hang" in orders:
        time.sleep(600)
    if "die" in orders:
        os._exit(1)
    if "raise" in orders:
        raise ValueError("as ordered")
    if "reply" in orders:
        return json.loads(orders["reply"])
    if "text" in orders:
        return {"statusCode": 200, "body": orders["text"] * int(orders["times"])}
    if "measure" in orders:
        return {"characters": len(event["body"])}
    print("a line for the log")
    return {
        "event": event,
        "pid": os.getpid(),
        "table": os.environ["TABLE_NAME"],
        "function": context.function_name,
        "remaining": context.get_remaining_time_in_millis(),
    }


def _meet(place, party):
    """Returns only once `party` processes are here at the same time."""
    (place / str(os.getpid())).touch()
    while len(list(place.iterdir())) < party:
        time.sleep(0.01)


def _messages(event):
    with Path(os.environ["INVOCATIONS"]).open("a") as file:
        print(json.dumps(event), file=file)
    bodies = {record["body"]: record["messageId"] for record in event["Records"]}
    if "raise" in bodies:
        raise ValueError("as ordered")
    failed = [bodies["fail"]] if "fail" in bodies else ["no-such-message"] if "confuse" in bodies else []
    return {"batchItemFailures": [{"itemIdentifier": each} for each in failed]}
