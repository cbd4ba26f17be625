"""Our own syntax, which carries any mix of tools. docs/vsim-format.md describes it."""
