"""Who may do what: platforms, keys and permissions."""
