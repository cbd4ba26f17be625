"""Our own syntax, which carries any mix of tools. docs/reference/vsim-format.md describes it."""
