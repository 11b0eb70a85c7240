"""Operators' work on a stack's table and queues, which needs AWS credentials rather than an API key."""
