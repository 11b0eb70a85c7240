"""The way of an event, from its submission to the segment that it is counted in."""
