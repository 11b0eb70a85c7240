"""Answering how much was used. Usage is a fold over a set of events, and a summary is a cache of that fold."""
