"""The `meterline` command and the local stack."""
