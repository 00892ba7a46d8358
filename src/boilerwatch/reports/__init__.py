"""Results as pages and charts that stand alone."""
