"""The classes that are solved in polynomial time."""
