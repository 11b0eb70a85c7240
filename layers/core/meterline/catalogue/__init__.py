"""What can be metered: meters, values, properties and calculations."""
