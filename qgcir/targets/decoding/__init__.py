"""From samples back to labellings, and the map file that makes that possible later."""
