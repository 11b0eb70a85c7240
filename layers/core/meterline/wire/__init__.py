"""What goes over the wire, and how it maps to Meterline's own words. Only here do vendors' words appear."""
