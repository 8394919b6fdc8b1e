"""Questions asked of the model: results, uncertainty, prices, drivers and checks."""
