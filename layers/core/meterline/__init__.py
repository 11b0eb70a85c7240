"""The logic that every Meterline function shares."""

import gc

# Imports, and each batch, make some 100,000 objects that are not garbage. By default the collector would search
# them after every 700.
gc.set_threshold(50_000)
