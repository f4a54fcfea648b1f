"""All-pairs shortest paths as a batch job."""
