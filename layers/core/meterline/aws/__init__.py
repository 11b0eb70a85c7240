"""Table and queue plumbing. Nothing here knows what a meter or an event is."""
