"""Speed and quality measurements. See docs/benchmarks.md."""
