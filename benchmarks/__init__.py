"""Speed, measured side by side. Run each as a module from the project's folder; docs/benchmarks.md has the commands."""
