"""Compiled inner loops. They know arrays, and take every coefficient from the operators."""
