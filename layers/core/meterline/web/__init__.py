"""What every HTTP handler needs: keys, input, errors, cursors and replies."""
