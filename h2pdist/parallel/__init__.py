"""Start-up, layouts, transposes and failures: the only place that knows ranks."""
