"""What is formed from the amplitudes."""
