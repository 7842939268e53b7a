"""What every layer uses: errors, limits, exact numbers, options and safe writing."""
