"""Files as people keep them, to a frame of dates by series. What cannot be told for certain is an error."""
