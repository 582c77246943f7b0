"""How a stack is doing, and lists, searches and exports across all that it holds."""
