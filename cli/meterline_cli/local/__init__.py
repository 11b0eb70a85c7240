"""The whole stack on one machine: the real template and handlers, with stand-ins for what AWS would provide."""
