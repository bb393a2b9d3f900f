package gosdp

// Version names this release. The build reads it from here for the Python package and the command.
const Version = "0.3.0"
