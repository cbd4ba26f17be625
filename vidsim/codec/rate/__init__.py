"""Rate control, and quantiser schedules."""
