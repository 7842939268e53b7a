"""The version of this package. Each format of file has a whole number of its own beside it."""

VERSION = "0.3.0"
