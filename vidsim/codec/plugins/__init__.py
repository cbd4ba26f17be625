"""The plug-ins that the frame loops call once a picture."""
