"""The error that ends a command with a message rather than a traceback."""


class Failure(Exception):
    """Something the user can put right. The message says how."""
