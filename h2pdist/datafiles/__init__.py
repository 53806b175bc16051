"""Tables as people save them: their cells, their headers, and the points and pulses that they hold."""
