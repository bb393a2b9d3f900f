"""What earlier releases offered, kept so that tests can hold later releases to it."""
