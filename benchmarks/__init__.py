"""Speed and memory beside peers and baselines. Run `python -m benchmarks [NAME ...]`."""
