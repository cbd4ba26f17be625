"""Users' own motion searches, quantiser schedules and still-image codecs, in plain Python."""
