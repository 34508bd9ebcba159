"""The release number, recorded in every export."""

VERSION = "1.0.0"
