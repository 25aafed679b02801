"""From an analog filter to the FIR filter with the least worst-case error, and its sources."""
