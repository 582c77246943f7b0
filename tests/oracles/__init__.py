"""Models of the providers that know the true balance, to hold the whole pipeline against."""
