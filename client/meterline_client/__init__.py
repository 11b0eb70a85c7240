"""The Python client for Meterline."""
