"""Run a study over many graphs and configurations, with the measures of the paper."""
