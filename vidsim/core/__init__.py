"""The data that the layers share: the macroblock record, pictures, and the profile's keys."""
