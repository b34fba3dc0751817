"""A hunt for wrong answers, in random models and in the built-in ones."""
