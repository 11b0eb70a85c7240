"""`meterline import`: from a file as people save it to events that count once. `run.py` shows the steps."""
