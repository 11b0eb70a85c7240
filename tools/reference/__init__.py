"""Describes the API from its handlers: openapi.json for programs, docs/reference.md for people."""
