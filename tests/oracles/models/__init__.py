"""One module for each provider, under its name, with one function: `play(history)`.

A model is written from the provider's docs, and imports nothing of payhook. It draws a legal life
cycle from `history.chance`, and says what the provider sends and what the money does.
"""
