"""Time, memory and accuracy of gosdp and its peers: `python -m tests.benchmarks --help`."""
