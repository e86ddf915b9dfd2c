"""The mathematics: a problem in, iterations and a result out."""
