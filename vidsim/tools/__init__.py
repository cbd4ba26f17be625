"""The coding tools. They know nothing of any syntax."""
