"""What the commands and Python users call. It joins the layers below."""
