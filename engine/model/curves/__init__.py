"""From a curve's settings to survival on the time grid: sources, then adjustments."""
