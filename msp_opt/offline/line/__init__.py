"""The exact optimum on the line. docs/methods-line.md explains the method."""
